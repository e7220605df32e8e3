"""Studies from the project's simulator with the complications of real data, extracted in memory."""

import numpy as np
from made_runs import Extracted

from peakloom.simulation.lcms.complications import Complications
from peakloom.simulation.lcms.study import simulate
from peakloom.sources.lcms.scans import Scans

SMALL = {"compounds": 70, "run_seconds": 120, "samples_per_batch": 4, "qcs_per_batch": 2, "blanks_per_batch": 0}


def runs_of(study):
    spectra = map(study.spectra, range(len(study.truth.injections)))
    return [Scans.from_spectra([s.seconds for s in run], [(s.mz, s.intensity) for s in run]) for run in spectra]


def extract(design=None, **complications):
    """The truth, and what extraction makes of it."""
    study = simulate(**SMALL | (design or {}), complications=Complications(**complications))
    return study.truth, Extracted(runs_of(study), [str(batch) for batch in study.truth.injections["batch"]])


def share_right(truth, result, ions, *, ppm=15, within=0.2):
    """The share of `ions` that have a row which is right in every injection, and no row too many at their m/z."""
    right = []
    for name, ion in ions.iterrows():
        true, reach = truth.areas[name].to_numpy(), 1e-6 * ppm * ion["mz"]
        values = result.areas[result.rows(ion["mz"], reach)]
        fits = abs(values - true) <= np.where(true > 0, within * true, 0.02 * true.max())
        right.append(fits.all(axis=1).any() and len(values) == (abs(truth.ions["mz"] - ion["mz"]) <= reach).sum())
    assert len(right) >= 5
    return np.mean(right)
