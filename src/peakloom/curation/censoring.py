"""What steps and statistics may know of values beyond a limit. In a Study with no `status`, there are none."""

import numpy as np

from peakloom.curation import columns
from peakloom.curation.columns import Mask, Matrix
from peakloom.study import Status, Study
from peakloom.study.model import STATUS

_LIMIT_OF = {Status.BELOW_LOD: "lod", Status.BELOW_LLOQ: "lloq", Status.ABOVE_ULOQ: "uloq"}


def below(study: Study) -> Mask:
    """The values under a lower limit, filled in or not."""
    return _with_status(study, Status.BELOW_LOD, Status.BELOW_LLOQ)


def above(study: Study) -> Mask:
    return _with_status(study, Status.ABOVE_ULOQ)


def with_stand_ins(study: Study, fraction: float = 0.5) -> Matrix:
    """The values, with a `fraction` of the lower limit, or the upper limit itself, for those that are censored.

    Where the limit is not known, the feature's lowest or highest value serves for it. After a transform or
    scaling that value is used as it is, since a fraction of it would mean nothing.
    """
    if STATUS not in study.layers:
        return study.values
    status, limits = study.layers[STATUS], np.full(study.values.shape, np.nan)
    rescaled = any(step.step in ("transform", "scale") and not step.skipped for step in study.steps)
    for code, name in _LIMIT_OF.items():
        if name in study.layers and not rescaled:
            limits = np.where(status == code, columns.measured(study.layers[name]), limits)
    if "normalisation_factor" in study.samples:
        limits = columns.ratio(limits, study.samples["normalisation_factor"].to_numpy(dtype=float)[:, None])
    known = study.values[study.kept_samples & ~study.of_type("blank")]
    known = known if rescaled else columns.measured(known)
    low = np.where(np.isnan(limits), columns.lowest(known), limits) * (1 if rescaled else fraction)
    high = np.where(np.isnan(limits), columns.highest(known), limits)
    gaps = np.isnan(study.values)
    return np.select([gaps & below(study), gaps & above(study)], [low, high], study.values)


def _with_status(study: Study, *codes: Status) -> Mask:
    if STATUS not in study.layers:
        return np.broadcast_to(False, study.values.shape)
    return np.isin(study.layers[STATUS], codes)
