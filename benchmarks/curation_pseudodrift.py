"""The pseudoDrift paper's comparison, on its own data and over ten seeds: R2 of corrected against true areas."""

import sys

import numpy as np
import pandas as pd
from harness import ROOT, print_table

import peakloom
from peakloom.simulation.drift.model import TRICIN, Design, areas, sheet
from peakloom.study import Study, sample_table

# The grid of the authors' tutorial, with its odd windows.
GRID = {"breaks": list(range(10, 17)), "windows": [1, 3, 5, 7, 9], "offsets": list(range(16)), "quantile_step": 0.05}
METHODS = {
    "uncorrected": None,
    "pseudo-QCs": {"method": "pseudo_qc", "train_batch": "B3", **GRID},
    "true QCs (`spline`)": {"method": "spline"},
    "default": {},
}


def compare(design, truth, observed, remove_outliers=False):
    study = Study(sample_table(sheet(design)), pd.DataFrame(index=["tricin"]), observed[:, None])
    study = peakloom.pairwise_outliers(study) if remove_outliers else study
    figures = {}
    for name, settings in METHODS.items():
        values = (study if settings is None else peakloom.drift(study, **settings)).values[:, 0]
        known = ~np.isnan(values)
        figures[name] = np.corrcoef(truth[known], values[known])[0, 1] ** 2
    return figures


def main():
    sys.path.insert(0, str(ROOT / "tests/curation"))
    from test_pseudodrift_paper import papers_data

    papers = compare(Design(), *papers_data(), remove_outliers=True)
    designs = [Design(seed=seed) for seed in range(1, 11)]
    seeds = pd.DataFrame([compare(design, *areas(TRICIN, design)) for design in designs])
    print_table(
        [
            {"R2": "as published", "uncorrected": "", "pseudo-QCs": 0.7404, "true QCs (`spline`)": 0.7499},
            {"R2": "peakloom, the paper's data"} | {name: f"{value:.3f}" for name, value in papers.items()},
            {"R2": "peakloom, ten seeds: mean (SD)"}
            | {name: f"{values.mean():.3f} ({values.std():.3f})" for name, values in seeds.items()},
        ]
    )


if __name__ == "__main__":
    main()
