"""Each curation step from Python: its defaults, and what it gives with them and with each choice."""

import numpy as np
import pandas as pd
from common import RECORD, plain, present

import peakloom


def each(setting, choices, **others):
    return [{setting: choice, **others} for choice in choices.split()]


DRIFT = "loess tidyms tidyms_additive npyc_lowess npyc_savgol batch_median spline pseudo_qc ber combat"
STORED = ("default", "lcms", "nmr", "targeted")
# By the Study that they start from.
CASES = {
    "default": {
        "blank": [{}, *each("method", "max lod loq p95"), {"per_batch": True}, {"factor": 3, "subtract": False}],
        "blank_filter": [{}, *each("method", "max loq"), {"per_batch": True, "max_below": 0.25}, {"robust": True}],
        "drift": [
            {},
            {"injection_error": False},
            {"injection_error": False, "study_samples": False},
            *each("method", DRIFT),
            {"method": "npyc_lowess", "window": 5, "align": "mean"},
            {"method": "spline", "log": False},
            {"method": "tidyms", "first_qcs": 3},
        ],
        "prevalence": [{}, {"min": 0.8}, {"by_class": False}, {"threshold": 8000}, {"max": 0.9, "min": 0}],
        "dilution": [{}, *each("method", "pearson spearman r2", min=0.95)],
        "window": [{"min_rt": 90, "max_mz": 400}, {"max_rt": 200, "min_mz": 150}],
        "duplicates": [{}, {"width_s": 6}],
        "select_samples": [{"column": "class", "drop": ["B"]}, {"column": "weight", "min": 9, "max": 11}],
        "select_features": [{"column": "feature", "keep": ["F1", "F2"]}],
        "average": [{}],
        "pairwise_outliers": [{}, {"quantile": 0.5}, {"quantile": 0.5, "shrink": False}],
        "normalise": [
            {},
            *each("method", "sum max euclidean"),
            {"method": "sum", "keep_scale": False},
            {"method": "standard", "feature": "F3"},
            {"method": "column", "column": "weight"},
        ],
        "impute": [{}, {"method": "knn"}, {"zeros": False}],
        "transform": [{}, *each("method", "log10 ln sqrt", offset=1)],
        "scale": [{}, *each("method", "pareto minmax")],
    },
    "corrected": {
        "rsd": [
            {},
            {"max": 0.1},
            {"max": 0.15, "robust": True},
            {"min": 0.1},
            *each("convention", "tidyms npyc", max=0.1),
        ],
        "d_ratio": [{}, {"max": 0.25}, {"robust": True}, *each("convention", "tidyms npyc", max=0.25)],
        "variance_ratio": [{}, {"min": 3}, *each("convention", "tidyms npyc", min=3)],
    },
    "wide": {"drift": [{}, {"injection_error": True}, {"injection_error": False}]},
    "lcms": {"one_ion": [{}, {"per": "adduct"}], "isotope_pattern": [{}], "intensity": [{}, {"min": 2e5}]},
    "nmr": {"spectrum_checks": [{}, {"checks": "baseline"}]},
    "targeted": {"quantification": [{}, {"keep": "monitored"}], "impute": [{}], "prevalence": [{"min": 1}]},
}


def wide(samples, features=60):
    """Enough features to show each injection's own error, which they share."""
    rng, size = np.random.RandomState(0), (len(samples), features)  # NumPy never changes this generator's numbers
    biology = rng.normal(0, 0.3, size) * (samples[["type"]] == "study").to_numpy()
    drift = np.outer(np.linspace(0, 1, len(samples)), rng.uniform(-1.2, -0.4, features))
    error = np.outer(rng.normal(0, 0.06, len(samples)), rng.uniform(0.5, 1.5, features)) + rng.normal(0, 0.02, size)
    names = pd.DataFrame(index=[f"F{i}" for i in range(features)])
    return peakloom.Study(samples, names, 1e4 * np.exp(biology + drift + error))


def qc_rsd(study):
    values = study.values[study.of_type("qc")][:, :5]  # the precise features, in which drift is most of the error
    return np.nanmedian(np.nanstd(values, axis=0) / np.nanmean(values, axis=0))


def effect(before, after):
    record = after.steps[-1]
    found = {"step": record.step, "skipped": bool(record.skipped), "settings": dict(record.settings)}
    for axis in ("samples", "features"):
        old, new = getattr(before, axis), getattr(after, axis)
        found[f"masked_{axis}"] = [f"{name} by {step}" for name, step in new["masked_by"].items() if step]
        found[f"new_columns_of_{axis}"] = present(new.columns.difference(old.columns))
    found["new_layers"] = present(sorted({*after.layers} - {*before.layers}))
    found["new_tables"] = present(sorted({*after.tables} & {"outliers"}))
    if np.array_equal(before.values, after.values, equal_nan=True):
        return found | {"values": "unchanged"}
    values = np.arcsinh(after.values)  # so that weak features count in the sums too
    sums = {"by_feature": np.nansum(values, axis=0), "by_sample": np.nansum(values, axis=1)}
    found["values"] = {**sums, "of_sample_8": after.values[8], "missing": np.isnan(values).sum()}
    if record.step == "drift":
        found["halves_the_qc_rsd"] = qc_rsd(after) < qc_rsd(before) / 2
    return found


def steps():
    studies = {name: peakloom.read_study(RECORD / "stored" / name / "extracted") for name in STORED}
    studies["corrected"] = peakloom.drift(studies["default"], method="loess")
    studies["wide"] = wide(studies["default"].samples)
    found = {}
    for start, cases in CASES.items():
        for step, variants in cases.items():
            for settings in variants:
                call = f"{step}({', '.join([start, *(f'{key}={value}' for key, value in settings.items())])})"
                found[call] = effect(studies[start], getattr(peakloom, step)(studies[start], **settings))
    return plain(found)
