"""NMR: agreement with the nPYc-Toolbox, and which checks flag real spectra that were spoilt on purpose.

Run from the repository, with the reference data in ../shared: python benchmarks/nmr_checks.py
"""

import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from nmr_spectra import extract, flags, spoil  # noqa: E402

DATA = {"urine": ROOT.parent / "shared/data/nmr/devset_urine", "blood": ROOT.parent / "shared/data/nmr/blood"}
POINT_PPM = {"urine": 0.0001527, "blood": 0.000229}
SIZES = {"broad": (0.4, 1, 2.5, 5), "tilt": (0.03, 0.1, 1, 10), "water": (0.03, 0.3, 1), "cut": (1,)}
SPOILT = 8  # of each fluid, at most


def alone(folder, fluid, fault, size, work):
    """What a spoilt spectrum is flagged for, with no others to be compared with."""
    shutil.rmtree(work, ignore_errors=True)
    spoilt = [spoil(folder, work / "spoilt", fault, size)]
    study = extract(work, spoilt + [folder] * (fault == "cut"), preset=fluid)
    return (
        "rejected" if study.samples["masked_by"]["spoilt"] else " + ".join(sorted(flags(study).get("spoilt", ["none"])))
    )


def main(work):
    print("| fluid | spectra | shift off by (points) | width off by (Hz) | flagged |\n|---|---|---|---|---|")
    folders = {}
    for fluid, data in DATA.items():
        expected = pd.read_csv(data / "expected.tsv", sep="\t", dtype={"sample": str}).set_index("sample")
        folders[fluid] = [data / name for name in expected.index]
        study = extract(work, folders[fluid], preset=fluid)
        shift, width = (
            (study.samples[c] - expected[c]).abs().max() for c in ("calibration_shift_ppm", "line_width_hz")
        )
        print(
            f"| {fluid} | {len(expected)} | {shift / POINT_PPM[fluid]:.2f} | {width:.4f} | {flags(study) or 'none'} |"
        )
    print("\n| fluid | fault | size | flagged for |\n|---|---|---|---|")
    for fluid, reference in [("urine", "no tsp"), ("blood", "no glucose")]:
        for fault, sizes in {reference: (1,), **SIZES}.items():
            for size in sizes:
                found = Counter(alone(folder, fluid, fault, size, work / "one") for folder in folders[fluid][:SPOILT])
                print(f"| {fluid} | {fault} | {size} | {', '.join(f'{n} {cause}' for cause, n in found.items())} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
