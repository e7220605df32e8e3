"""The checks of MCC-IMS measurements."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from peakloom.curation.columns import Mask, Matrix
from peakloom.report.evidence import Evidence, NoData, NotApplicable
from peakloom.report.verdicts.finding import Check, Finding
from peakloom.sources.ims.chromatogram import RIP_TOLERANCE
from peakloom.sources.ims.kinds import LISTED
from peakloom.study.sources import source_settings
from peakloom.wording import counted, joined, quoted

_WEAK_RIP = 1 / 3  # of the usual height
_LEAST_ASTRAY = 0.1  # the share of samples on the rarer side of an edge
# Two peaks this near are one compound: PEAX's tolerances in 1/K0 and in time.
_SAME_MOBILITY, _SAME_RT, _SAME_RT_SHARE = 0.003, 3, 0.1


def ims_settings(evidence: Evidence) -> Mapping[str, Any]:
    if "ims_peaks" not in evidence.extracted.tables:
        raise NotApplicable
    return source_settings(evidence.extracted)


def measured(evidence: Evidence, column: str) -> Matrix:
    """A figure that each file's job records, with NaN for masked samples."""
    if ims_settings(evidence)["picker"] == LISTED:
        raise NotApplicable
    return np.where(evidence.extracted.kept_samples, evidence.samples[column].to_numpy(float), np.nan)


def odd_rips(evidence: Evidence) -> tuple[Mask, Mask]:
    """The samples whose reactant ion peak is weak, and those in which it lies apart from the others'."""
    height, place = measured(evidence, "rip_height"), measured(evidence, "rip_mobility")
    return height < _WEAK_RIP * np.nanmedian(height), np.abs(place - np.nanmedian(place)) > 2 * RIP_TOLERANCE


def reactant_ion_peak(evidence: Evidence) -> Finding:
    weak, moved = odd_rips(evidence)
    if len(evidence.run) < 2:
        raise NoData("It is judged against the other measurements, and there is only one.")
    aligned = "align_rip" in ims_settings(evidence)["preprocessing"]
    if weak.any():
        text = f"It has under a third of its usual height in {quoted(evidence.names(weak))}."
        remedy = "Weak peaks are lost there. Look at those chromatograms, and exclude them or measure them again."
        return Finding("warn", text, remedy, evidence.names(weak))
    if moved.any() and not aligned:
        text = f"It is out of place in {quoted(evidence.names(moved))}, and so are their other peaks."
        return Finding("warn", text, 'Add "align_rip" to "ims.preprocessing".', evidence.names(moved))
    place = measured(evidence, "rip_mobility")
    text = f"It lies between 1/K0 {np.nanmin(place):.4f} and {np.nanmax(place):.4f}"
    if moved.any():
        text += f", and was aligned in {counted(moved.sum(), 'sample')}"
    return Finding("pass", f"{text}.")


def split_compounds(evidence: Evidence) -> Finding:
    """A compound on a cell's edge falls now to one side, now to the other, so its two features are seldom together."""
    settings, study = ims_settings(evidence), evidence.extracted
    if settings["picker"] == "layer" or settings["alignment"] != "grid":
        raise NotApplicable
    if len(evidence.run) < 2:
        raise NoData("It takes two measurements to see a compound on both sides of an edge.")
    rt, mobility = (study.features[column].to_numpy(float) for column in ("peak_rt", "peak_mobility"))
    present, pairs = study.values[study.kept_samples] > 0, []
    for one in range(len(rt)):
        near = (np.abs(mobility - mobility[one]) <= _SAME_MOBILITY) & (
            np.abs(rt - rt[one]) <= _SAME_RT + _SAME_RT_SHARE * rt[one]
        )
        for other in map(int, np.flatnonzero(near[:one])):
            both = float(np.mean(present[:, one] & present[:, other]))
            if present[:, [one, other]].mean(axis=0).min() - both > max(_LEAST_ASTRAY, both):
                pairs.append(f"{study.features.index[other]} with {study.features.index[one]}")
    if not pairs:
        return Finding("pass", "No compound was seen to fall on both sides of a cell's edge.")
    text = f"{counted(len(pairs), 'compound')} may fall on both sides of a cell's edge: {joined(pairs, 4)}."
    return Finding("warn", text, 'Read each pair as one feature, or set "alignment: dbscan" under "ims".')


CHECKS: dict[str, Check] = {
    "reactant_ion_peak": ("Reactant ion peak", reactant_ion_peak, "breath-height-of-the-rip"),
    "split_compounds": ("Compounds split by the grid", split_compounds, "breath-class-averages"),
}
