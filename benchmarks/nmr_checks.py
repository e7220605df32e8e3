"""NMR: agreement with the nPYc-Toolbox, and which checks flag real spectra that were spoilt on purpose."""

import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pandas as pd
from harness import ROOT, SHARED, print_table

sys.path.insert(0, str(ROOT / "tests"))
from nmr_spectra import extract, flags, spoil

DATA = {"urine": SHARED / "data/nmr/devset_urine", "blood": SHARED / "data/nmr/blood"}
POINT_PPM = {"urine": 0.0001527, "blood": 0.000229}
NO_REFERENCE = {"urine": "no tsp", "blood": "no glucose"}
FAULTS = {
    "reference removed": (None, 1),
    **{f"lines {2 * size:g} Hz broader": ("broad", size) for size in (0.4, 1, 2.5, 5)},
    **{f"tilt of {size:g}% over 5 ppm": ("tilt", size) for size in (0.03, 0.1, 1, 10)},
    **{f"water hump of {20 * size:g}%": ("water", size) for size in (0.03, 0.3, 1)},
    "`1r` cut in half": ("cut", 1),
}
SPOILT = 8  # of each fluid, at most


def alone(folder, fluid, fault, size, work):
    """What a spoilt spectrum is flagged for, with no others to be compared with."""
    shutil.rmtree(work, ignore_errors=True)
    spoilt = [spoil(folder, work / "spoilt", fault, size)]
    study = extract(work, spoilt + [folder] * (fault == "cut"), preset=fluid)
    if study.samples["masked_by"]["spoilt"]:
        return "rejected"
    return named(flags(study).get("spoilt", [])) or "not flagged"


def named(checks):
    return " and ".join(f"`{check}`" for check in sorted(checks))


def agreement(fluid, expected, work):
    study = extract(work, [DATA[fluid] / name for name in expected.index], preset=fluid)
    shift, width = ((study.samples[c] - expected[c]).abs().max() for c in ("calibration_shift_ppm", "line_width_hz"))
    return {
        "fluid": fluid,
        "spectra": len(expected),
        "largest difference in shift, points": f"{shift / POINT_PPM[fluid]:.2f}",
        "in line width, Hz": f"{width:.4f}",
        "flagged": ", ".join(f"{name} for {named(checks)}" for name, checks in flags(study).items()) or "none",
    }


def outcomes(fluid, names, fault, size, work):
    fault = fault or NO_REFERENCE[fluid]
    found = Counter(alone(DATA[fluid] / name, fluid, fault, size, work / "one") for name in names[:SPOILT])
    return ", ".join(f"{count} {outcome}" for outcome, count in found.items())


def main(work):
    expected = {
        fluid: pd.read_csv(data / "expected.tsv", sep="\t", dtype={"sample": str}).set_index("sample")
        for fluid, data in DATA.items()
    }
    print_table(agreement(fluid, expected[fluid], work) for fluid in DATA)
    print_table(
        {"fault": name} | {fluid: outcomes(fluid, expected[fluid].index, *fault, work) for fluid in DATA}
        for name, fault in FAULTS.items()
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
