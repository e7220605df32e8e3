"""Accuracy and precision for each compound, sample type and level."""

import numpy as np
import pandas as pd

from peakloom.sources.quantification.assay import Assay, Floats, Mask


def accuracy_table(assay: Assay, numbers: Floats, censored: Mask, tolerance: float) -> pd.DataFrame:
    """A level is a nominal concentration or, where there is none, the sheet's `level` or a reference's class.

    `numbers` are from before censoring, since leaving out the QCs that read too low would flatter the rest.
    `accuracy`, `rsd` and `tolerance` are fractions. `rsd_npyc` divides by n, as the nPYc-Toolbox does.
    """
    samples = assay.samples
    rows = np.flatnonzero(assay.of_type("standard", "qc", "reference"))
    columns = np.flatnonzero(assay.features["quantification"] != "internal_standard")
    level = samples.reindex(columns=["level"])["level"].astype("str").fillna("")
    level = level.mask((level == "") & (samples["type"] == "reference"), samples["class"])
    row, column = (each.ravel() for each in np.meshgrid(rows, columns, indexing="ij"))
    cells = pd.DataFrame(
        {
            "place": column,
            "type": samples["type"].to_numpy()[row],
            "nominal": assay.cells["nominal"][row, column],
            "level": level.to_numpy()[row],
            "value": numbers[row, column],
            "censored": censored[row, column],
        }
    )
    cells = cells[cells["nominal"].notna() | (cells["type"] != "standard")]
    cells["key"] = cells["level"].where(cells["nominal"].isna(), "")
    groups = cells.groupby(["place", "type", "nominal", "key"], dropna=False)
    table = groups.agg(
        level=("level", "first"),
        samples=("value", "size"),
        n=("value", "count"),
        censored=("censored", "sum"),
        mean=("value", "mean"),
        rsd=("value", "std"),
    ).reset_index()
    table = table[table["nominal"].notna() | (table["samples"] > 1)].reset_index(drop=True)
    unknown = table["nominal"].isna()
    rsd = (table.pop("rsd") / table["mean"].where(table["mean"] > 0)).mask(
        unknown & (2 * table["censored"] > table["n"])
    )
    table.insert(0, "feature", assay.features.index[table["place"]])
    table = table.assign(accuracy=table["mean"] / table["nominal"], rsd=rsd)
    table["rsd_npyc"] = rsd * np.sqrt((table["n"] - 1).clip(lower=0) / table["n"])
    faults = {
        "no value": ~unknown & (2 * table["n"] <= table["samples"]),
        "accuracy": (table["accuracy"] - 1).abs().round(12) > tolerance,
        "precision": ~unknown & (rsd.round(12) > tolerance),
    }
    table["flag"] = [", ".join(name for name in faults if faults[name][i]) for i in table.index]
    return table.drop(columns=["place", "key"]).astype({"type": "str", "level": "str", "flag": "str"})
