"""Properties of real data that mislead extraction. The demo has none; the tests switch them on.

Each names the study that showed it, where one did.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
ISOMER_WIDTHS = 2.4  # apart: a valley to a tenth of the height
OWN_SHIFT_WIDTHS = 4.0
RAGGED_WIDTHS, RAGGED_SKEW, RAGGED_SD, RAGGED_SCANS = 4.0, 0.6, 0.25, 4
CHOSEN_HEIGHT, OVERLOADED_HEIGHT = 1e6, 2e8
OVERLOAD_SKEW, OVERLOAD_BROADENING = 0.5, 0.5  # the width grows as this power of the amount
OVERLOAD_PPM = 8.0  # how far an ion at OVERLOADED_HEIGHT strays, by its own space charge
EXCURSION_SCANS = 4
FLICKER_HEIGHT, FLICKER_SD, FLICKER_SCANS = 1500.0, 1.2, 5
# Side lobes fall as 1 / distance, from this share at the first. Their spacing is in Da.
LOBE_SHARE, LOBE_SPACING, LOBE_COUNT, RINGING_HEIGHT = 0.02, 0.02, 100, 2e7


@dataclass(frozen=True)
class Complications:
    """The first four are numbers of compounds, which `Truth.ions` marks in its column `complication`."""

    class_isomers: int = 0  # each class has its own isomer, and the pool has both
    own_shifts: int = 0  # elute later in every second batch, while their neighbours stay (faahko)
    overloaded: int = 0  # broaden with their amount, tail, and stray in m/z at the top (sacurine)
    ragged_tails: int = 0  # broad, tailing, and uneven from second to second
    # These three touch every second run.
    mass_step_ppm: float = 0.0  # every m/z steps at some moment, and stays
    mass_drift_ppm: float = 0.0  # or moves steadily from the first scan to the last (plasma_qtof)
    mass_excursion_ppm: float = 0.0  # or moves for a few scans, under the tallest peak (qexactive_pair)
    ringing: bool = False  # very tall ions have side lobes, out to 2 m/z (urine_infusion)
    flickering_ions: int = 0  # background that comes and goes, differently in each run (standard_mix)


NONE = Complications()


def complicate(compounds: pd.DataFrame, asked: Complications, run_seconds: float) -> pd.DataFrame:
    """Give the last ordinary compounds the properties asked for. A class isomer's twin is a new row."""
    kinds = ("class_isomers", "own_shifts", "overloaded", "ragged_tails")
    labels = [kind for kind in kinds for _ in range(getattr(asked, kind))]
    if not labels:
        return compounds
    ordinary = compounds.index[(compounds["role"] == "metabolite") & (compounds["formula"] == "")]
    if len(labels) > len(ordinary):
        raise ValueError(f"{len(labels)} compounds are to be complicated, and only {len(ordinary)} are ordinary.")
    compounds, chosen = compounds.assign(complication="", only_in=""), ordinary[-len(labels) :]
    compounds.loc[chosen, "complication"] = labels
    compounds.loc[chosen, "height"] = CHOSEN_HEIGHT
    compounds.loc[chosen, "rt"] = 0.1 * run_seconds + 0.6 * compounds.loc[chosen, "rt"]  # room for what follows them
    isomers, _, overloaded, ragged = (compounds["complication"] == kind for kind in kinds)
    compounds.loc[overloaded, ["height", "skew"]] = [OVERLOADED_HEIGHT, OVERLOAD_SKEW]
    compounds.loc[ragged, "width_s"] *= RAGGED_WIDTHS
    compounds.loc[ragged, "skew"] = RAGGED_SKEW
    compounds.loc[isomers, "only_in"] = "control"
    twins = compounds[isomers]
    twins = twins.assign(name=twins["name"] + "b", rt=twins["rt"] + ISOMER_WIDTHS * twins["width_s"], only_in="treated")
    return pd.concat([compounds, twins], ignore_index=True)


def having(table: pd.DataFrame, kind: str) -> NDArray[np.bool_]:
    """Which compounds, or ions, have this complication."""
    return (table.reindex(columns=["complication"])["complication"] == kind).to_numpy(bool)


def present_in(compounds: pd.DataFrame, runs: pd.DataFrame) -> NDArray[np.bool_]:
    """Runs by compounds: false where the compound is another class's."""
    only_in = compounds.reindex(columns=["only_in"], fill_value="")["only_in"].to_numpy(object)
    return np.asarray((only_in == "") | (runs["class"].to_numpy(object)[:, None] == only_in), bool)


def own_delays(ions: pd.DataFrame, runs: pd.DataFrame) -> Floats:
    """Runs by ions, in seconds."""
    return np.outer(runs["batch"] % 2 == 0, having(ions, "own_shifts") * OWN_SHIFT_WIDTHS * ions["width_s"])


def broadening(ions: pd.DataFrame, levels: Floats) -> Floats:
    """Runs by ions: the factor on a peak's width, which leaves its area as it is."""
    return np.where(having(ions, "overloaded"), np.maximum(levels, 0.5) ** OVERLOAD_BROADENING, 1.0)


def made_ragged(rng: np.random.Generator, ions: pd.DataFrame, signal: Floats) -> Floats:
    """`signal` is scans by ions. The ions of one compound are uneven alike, and each keeps its area."""
    ragged, signal = having(ions, "ragged_tails") & signal.any(axis=0), signal.copy()
    compounds, own = np.unique(ions["compound"][ragged], return_inverse=True)
    noise = _slow_noise(rng, len(signal), len(compounds), RAGGED_SCANS)
    uneven = signal[:, ragged] * np.exp(RAGGED_SD * noise[:, own])
    signal[:, ragged] = uneven * signal[:, ragged].sum(axis=0) / uneven.sum(axis=0)
    return signal


def flicker(rng: np.random.Generator, count: int, n_scans: int) -> tuple[Floats, Floats]:
    """The m/z of the flickering ions, which is the same in every run, and their signal as scans by ions."""
    mz = np.linspace(90, 790, count).round() - 0.03  # salt clusters, lighter than any compound of their unit mass
    return mz, FLICKER_HEIGHT * np.exp(FLICKER_SD * _slow_noise(rng, n_scans, count, FLICKER_SCANS))


def mass_moves(rng: np.random.Generator, asked: Complications, total_signal: Floats) -> Floats:
    """The error of each scan, in ppm."""
    scan, place = np.arange(len(total_signal)), np.linspace(0, 1, len(total_signal))
    moves = asked.mass_drift_ppm * (place - 0.5)
    if asked.mass_step_ppm:
        moves += asked.mass_step_ppm * (place > rng.uniform(0.25, 0.75))
    first = total_signal.argmax() - EXCURSION_SCANS // 2
    return np.asarray(moves + asked.mass_excursion_ppm * ((scan >= first) & (scan < first + EXCURSION_SCANS)), float)


def side_lobes(scan: NDArray[np.intp], mz: Floats, intensity: Floats) -> tuple[NDArray[np.intp], Floats, Floats]:
    """The scan, m/z and intensity of the lobes of these points."""
    tall, nth = intensity > RINGING_HEIGHT, np.r_[-LOBE_COUNT:0, 1 : LOBE_COUNT + 1]
    return (
        np.repeat(scan[tall], len(nth)),
        (mz[tall, None] + LOBE_SPACING * nth).ravel(),
        (intensity[tall, None] * LOBE_SHARE / abs(nth)).ravel(),
    )


def _slow_noise(rng: np.random.Generator, n_scans: int, count: int, lasting_scans: int) -> Floats:
    """Standard normal noise, scans by ions, that takes some scans to forget itself."""
    white = rng.normal(size=(n_scans + lasting_scans - 1, count))
    windows = np.lib.stride_tricks.sliding_window_view(white, lasting_scans, axis=0)
    return np.asarray(windows.sum(axis=2) / np.sqrt(lasting_scans), np.float64)
