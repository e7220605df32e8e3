"""Blunders on real data: each study's table against the plain peaks of its raw files, by the yardstick's audit."""

import lcms_studies
from harness import print_table, yardstick

# The audit's (ppm, seconds), and the yardstick's wrong per 1,000 for release 0.1.0 and for tuned OpenMS.
STUDIES = {
    "sacurine": (8, 12, 14.9, 32.6),
    "plasma_qtof": (30, 10, 3.3, 16.4),
    "faahko": (800, 100, 43.9, 93.2),
    "qexactive_pair": (6, 5, 37.0, 25.6),
    "lb12hl": (6, 30, 0.0, 0.0),
    "rt_drift": (10, 20, 8.3, ""),
    "standard_mix": (35, 10, 0.0, ""),
}


def audit(name):
    ppm, seconds, released, openms = STUDIES[name]
    study = lcms_studies.real(name)
    table = lcms_studies.extracted(study) / "results/export/extracted.csv"
    found = yardstick("audit_real.py", study, table, "--ppm", ppm, "--seconds", seconds)
    return {
        "study": name,
        "plain peaks": found["plain_peaks"],
        "wrong": found["plain_peaks"] - found["right"],
        "wrong per 1,000": found["wrong_per_1000"],
        "release 0.1.0": released,
        "OpenMS": openms,
    }


def main():
    rows = [audit(name) for name in STUDIES]
    peaks, wrong = (sum(row[column] for row in rows) for column in ("plain peaks", "wrong"))
    released = sum(row["plain peaks"] * row["release 0.1.0"] for row in rows) / peaks
    total = {
        "study": "together",
        "plain peaks": peaks,
        "wrong": wrong,
        "wrong per 1,000": f"{1000 * wrong / peaks:.1f}",
    }
    print_table([*rows, total | {"release 0.1.0": f"{released:.1f}"}])


if __name__ == "__main__":
    main()
