"""What only shows when a measurement is set beside the others."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from statistics import median

from peakloom.sources.ims.kinds import LISTED
from peakloom.sources.ims.measuring import Measurement
from peakloom.wording import quoted

Measurements = Mapping[str, Measurement]  # by sample

_SHORT_RUN = 0.9  # of the usual length


def usual_polarity(measurements: Measurements) -> str:
    counts = Counter(own.facts.get("scan_polarity") for own in measurements.values() if own.usable)
    return str(max(("positive", "negative"), key=counts.__getitem__)) if counts.keys() - {None, ""} else ""


def of_polarity(measurement: Measurement, polarity: str) -> Measurement:
    """The two modes make other ions, so one cell would hold different compounds."""
    own = measurement.facts.get("scan_polarity")
    if not measurement.usable or not own or not polarity or own == polarity:
        return measurement
    return measurement.rejected(f"It was measured in {own} mode, and the study in {polarity}. Run each mode apart.")


def of_kind(measurement: Measurement, picker: str) -> Measurement:
    """Two pickers' intensities are not comparable."""
    if not measurement.usable or picker in measurement.peaks:
        return measurement
    own, others = ("raw file", "peak list") if picker == LISTED else ("peak list", "raw file")
    return measurement.rejected(f"It is a {own}, and the study was made from {others}s. Give its {others}.")


def oddities(measurements: Measurements, picker: str) -> list[str]:
    """Warnings of usable samples that have no peaks, were stopped early, or are copies."""
    usable = {name: own for name, own in sorted(measurements.items()) if own.usable}
    warnings = []
    if empty := [name for name, own in usable.items() if not len(own.peaks[picker].rt)]:
        warnings.append(f"No peak was found in {quoted(empty)}.")
    lengths = {name: own.facts["last_scan_s"] for name, own in usable.items() if "last_scan_s" in own.facts}
    usual = median(lengths.values()) if lengths else 0
    if short := [name for name, length in lengths.items() if length < _SHORT_RUN * usual]:
        warnings.append(f"Shorter than the usual {usual:.0f} s, so that later features are missing: {quoted(short)}.")
    by_peaks = defaultdict(list)
    for name, own in usable.items():
        if own.peaks[picker].intensity.sum() > 0:
            by_peaks[b"".join(column.tobytes() for column in own.peaks[picker])].append(name)
    if copies := [names for names in by_peaks.values() if len(names) > 1]:
        more = f", as have {len(copies) - 1:,} more sets of samples" if len(copies) > 1 else ""
        warnings.append(f"{quoted(copies[0])} have the very same peaks{more}. Exclude copies of one measurement.")
    return warnings
