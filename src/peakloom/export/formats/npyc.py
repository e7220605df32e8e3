"""The nPYc-Toolbox's three CSV files, and its single combined one."""

import numpy as np
import pandas as pd

from peakloom.export.delimited import CSV, Dialect
from peakloom.export.folder import Folder
from peakloom.export.handover import Handover
from peakloom.export.naming import not_missing

_INTENSITIES = Dialect(",", missing="nan")  # NumPy reads this file
_ASSAY_COLUMNS = {"unit": "Unit", "lod": "LOD", "lloq": "LLOQ", "uloq": "ULOQ"}
_ROLES = {
    "study": ("Assay", "Study Sample"),
    "qc": ("Precision Reference", "Study Pool"),
    "dilution": ("Linearity Reference", "Study Pool"),
    "blank": ("Blank", "Procedural Blank"),
    "reference": ("Precision Reference", "External Reference"),
    "conditioning": ("Assay", "Study Pool"),
    "suitability": ("Assay", "Method Reference"),
    "standard": ("Assay", "Method Reference"),
}


def write(handover: Handover, folder: Folder) -> None:
    samples, features = _samples(handover, folder), _features(handover, folder)
    folder.write("study_sampleMetadata.csv", CSV.frame("", range(len(samples)), samples))
    folder.write("study_featureMetadata.csv", CSV.frame("", range(len(features)), features))
    folder.write("study_intensityData.csv", _INTENSITIES.numbers(handover.values, handover.status))

    # The features' columns lie across the top, and the samples' down the side.
    gap = [""] * samples.shape[1]
    top = [["", *samples.columns, *range(len(features))], *([name, *gap, *cells] for name, cells in features.items())]
    side = ([i, *row] for i, row in enumerate(samples.itertuples(index=False)))
    folder.write("study_combinedData.csv", CSV.lines(top), CSV.matrix(side, handover.values, handover.status))


def _samples(handover: Handover, folder: Folder) -> pd.DataFrame:
    samples = handover.samples
    names = folder.rename("samples", samples.index, not_missing)
    # It numbers batches, and takes the run order over the whole study.
    batch = pd.factorize(samples["batch"])[0] + 1
    folder.record("batches", samples["batch"][samples["batch"] != ""], batch[samples["batch"] != ""])
    stamps = samples.reindex(columns=["acquired_at"])["acquired_at"]
    own = {
        "Sample File Name": names,
        "Sample ID": names,
        "AssayRole": [_ROLES[kind][0] for kind in samples["type"]],
        "SampleType": [_ROLES[kind][1] for kind in samples["type"]],
        "Dilution": samples["dilution"].fillna(100),
        "Batch": batch,
        "Correction Batch": samples.groupby(["batch", "correction_batch"], sort=False).ngroup() + 1,
        "Run Order": samples["order"] * 0 + np.arange(len(samples)),
        "Acquired Time": pd.to_datetime(stamps, utc=True, format="ISO8601", errors="coerce").dt.strftime("%FT%T"),
    }
    told = ["type", "dilution", "batch", "correction_batch", "order", "acquired_at"]
    rest = folder.rename_columns(handover.sample_facts().drop(columns=told, errors="ignore"), reserved=own)
    return pd.concat([pd.DataFrame(own, index=samples.index), rest], axis="columns")


def _features(handover: Handover, folder: Folder) -> pd.DataFrame:
    features = handover.features
    own = {
        "Feature Name": folder.rename("features", features.index, not_missing),
        "m/z": features["mz"],
        "Retention Time": features["rt"] / 60,
    }
    facts = handover.feature_facts().drop(columns=["mz", "rt"], errors="ignore")
    own |= {theirs: facts.pop(ours) for ours, theirs in _ASSAY_COLUMNS.items() if ours in facts}
    rest = folder.rename_columns(facts, reserved=own)
    return pd.concat([pd.DataFrame(own, index=features.index), rest], axis="columns")
