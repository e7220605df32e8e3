"""Adducts and in-source losses: the sets of ions that one neutral mass explains.

1. Give every lightest isotopologue the neutral mass that each adduct would imply.
2. Pair the co-eluting ions that imply one mass, with odds from `evidence.py` and the adducts' weights.
3. Make readings: each takes one ion as a common adduct, and gathers its partners.
4. Accept readings best first. An ion's adduct is given only if no nearly as good reading says otherwise.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from peakloom.chemistry.adducts import Adduct
from peakloom.sources.lcms.ions.evidence import Evidence
from peakloom.sources.lcms.ions.isotopes import Patterns
from peakloom.sources.lcms.ions.signals import Floats, Mask
from peakloom.sources.lcms.matching import Indices

_ACCEPTED = 3.0  # odds of 20 to 1 put an ion in the group
_CERTAIN = 5.0  # and 150 to 1 name its adduct
_COMMON = 0.2  # the weight of an adduct that a reading may start from
_CLEAR_LEAD = math.log(3)
# Every fragment of a compound behaves like it, so that cannot make up for a mass that fits only loosely.
_MOST_FROM_BEHAVIOUR = 2.5
_LIGHTEST_MOLECULE = 40.0
_CALIBRATION_PPM = 0.7  # how far the error of calibration differs between two distant masses
_CALIBRATION_PPM_ACROSS_POLARITIES = 3.0
_SHOWS_CHLORINE = 20  # noise floors: an ion this strong with no 37Cl peak has no chlorine
_RESOLVES_CHLORINE = 0.002  # Da: if its mass error is under this
_PARTNER_ERROR = 1.5  # a pair's mass error over that of the ion that starts it: about the root of 2
_CORRELATION_AT_BEST = 0.9  # across samples, where adducts vary with the salt
# In natural logarithms: how much stronger than a commoner adduct a rarer one may be, and the most that more can cost.
_UNSURPRISING, _MOST_AGAINST_FROM_HEIGHTS = 1, 4


class Ion(NamedTuple):
    feature: int
    adduct: int  # a place in the adduct list


Partners = list[tuple[float, Ion]]  # by falling odds


@dataclass(frozen=True)
class Molecule:
    adducts: dict[int, Adduct | None]  # by feature; None where it is ambiguous
    mass: float  # NaN if it is ambiguous


def find_molecules(evidence: Evidence, patterns: Patterns, adducts: Sequence[Adduct]) -> list[Molecule]:
    partners = _partners(evidence, patterns, adducts)
    starts_of: dict[int, list[Ion]] = defaultdict(list)
    for start in partners:
        starts_of[start.feature].append(start)
    used: set[int] = set()

    def read(start: Ion) -> tuple[float, dict[int, int]]:
        score, members = math.log(adducts[start.adduct].weight), {start.feature: start.adduct}
        for odds, (feature, adduct) in partners[start]:
            if feature not in used and feature not in members and adduct not in members.values():
                score, members[feature] = score + odds, adduct
        return score, members

    queue = [(-read(start)[0], start) for start in partners]
    heapq.heapify(queue)
    molecules = []
    while queue:
        promised, start = heapq.heappop(queue)
        score, members = read(start)
        if start.feature in used or len(members) < 2 or score <= _ACCEPTED:
            continue
        if score < -promised:  # a better reading has taken some of its ions
            heapq.heappush(queue, (-score, start))
            continue
        rivals = [read(other) for feature in members for other in starts_of[feature]]
        disputed = any(_contradicts(rival, members) for odds, rival in rivals if odds > score - _CLEAR_LEAD)
        used.update(members)
        certain = [start, *(ion for odds, ion in partners[start] if odds > _CERTAIN and ion in members.items())]
        named = {feature: adducts[k] for feature, k in certain} if len(certain) > 1 and not disputed else {}
        molecules.append(Molecule({feature: named.get(feature) for feature in members}, _mass(evidence, named)))
    return molecules


def _contradicts(rival: dict[int, int], members: dict[int, int]) -> bool:
    """Whether it gives the molecule another mass. It then reads every ion that the two share differently."""
    return all(members[feature] != adduct for feature, adduct in rival.items() if feature in members)


def _mass(evidence: Evidence, members: dict[int, Adduct]) -> float:
    if not members:
        return math.nan
    weights = [(adduct.slope / evidence.mass_error[feature]) ** 2 for feature, adduct in members.items()]
    masses = [(evidence.signals.mz[feature] - adduct.shift) / adduct.slope for feature, adduct in members.items()]
    return float(sum(mass * weight for mass, weight in zip(masses, weights, strict=True)) / sum(weights))


def _partners(evidence: Evidence, patterns: Patterns, adducts: Sequence[Adduct]) -> dict[Ion, Partners]:
    s = evidence.signals
    feature, adduct = _possible_ions(evidence, patterns, adducts)
    slope, shift, weight = (
        np.array([getattr(a, name) for a in adducts])[adduct] for name in ("slope", "shift", "weight")
    )
    mass = (s.mz[feature] - shift) / slope
    error = np.hypot(evidence.mass_error[feature], _CALIBRATION_PPM * 1e-6 * s.mz[feature]) / slope
    across = _CALIBRATION_PPM_ACROSS_POLARITIES * 1e-6 * mass * (len(set(s.sign)) > 1)

    starts = np.flatnonzero((weight >= _COMMON) & (mass >= _LIGHTEST_MOLECULE))
    reach = evidence.reach(np.hypot(_PARTNER_ERROR * error, across))[starts]
    i, j = s.eluting_with(feature[starts], mass[starts], reach, feature, mass)
    i, j = starts[i][adduct[starts[i]] != adduct[j]], j[adduct[starts[i]] != adduct[j]]
    a, b = feature[i], feature[j]
    spread = np.sqrt(error[i] ** 2 + error[j] ** 2 + (across[i] * (s.sign[a] != s.sign[b])) ** 2)
    # Judged from the weaker ion's side whichever starts, so that rival readings of a pair differ only by their weights.
    weaker = np.where(s.strength[a] < s.strength[b], i, j)
    position = evidence.position(
        feature[i + j - weaker], feature[weaker], (mass[j] - mass[i]) * slope[weaker], spread * slope[weaker]
    )
    odds = position + np.log(weight[j]) + _from_heights(s.strength[b] / s.strength[a], weight[j] / weight[i])
    hopeful = odds > _ACCEPTED - _MOST_FROM_BEHAVIOUR
    i, j, odds = i[hopeful], j[hopeful], odds[hopeful]
    odds += np.minimum(evidence.behaviour(feature[i], feature[j], at_best=_CORRELATION_AT_BEST), _MOST_FROM_BEHAVIOUR)

    order = np.argsort(-odds, kind="stable")
    order = order[odds[order] > _ACCEPTED]
    partners: dict[Ion, Partners] = defaultdict(list)
    for start, other, value in zip(
        *(_ions(feature, adduct, k[order]) for k in (i, j)), odds[order].tolist(), strict=True
    ):
        partners[start].append((value, other))
    return dict(partners)


def _from_heights(ratio: Floats, weight_ratio: Floats) -> Floats:
    """A rarer adduct is seldom many times stronger than a commoner one."""
    surprise = np.log(ratio) * np.sign(np.log(1 / weight_ratio))
    return np.asarray(-np.clip(surprise - _UNSURPRISING, 0, _MOST_AGAINST_FROM_HEIGHTS), np.float64)


def _ions(feature: Indices, adduct: Indices, rows: Indices) -> Iterator[Ion]:
    return map(Ion, feature[rows].tolist(), adduct[rows].tolist())


def _possible_ions(evidence: Evidence, patterns: Patterns, adducts: Sequence[Adduct]) -> tuple[Indices, Indices]:
    """Each lightest ion with each adduct that its charge allows. With no isotope pattern it is taken to have one."""
    s = evidence.signals
    charge = s.sign * np.maximum(patterns.charges, 1) * (patterns.isotope == 0)
    lacks_chlorine: Mask = (s.strength > _SHOWS_CHLORINE) & ~patterns.has_halogen
    lacks_chlorine &= evidence.mass_error < _RESOLVES_CHLORINE
    allowed = [(charge == adduct.charge) & ~(lacks_chlorine & ("+Cl" in adduct.name)) for adduct in adducts]
    adduct, feature = np.nonzero(allowed)
    return feature, adduct
