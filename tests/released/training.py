"""The projects whose models a record keeps: each replayed step with each of its methods, and each source."""

from functools import partial

import numpy as np
from release_projects import (
    NMR,
    areas,
    design,
    steps,
    write_assay,
    write_breath,
    write_project,
    write_run,
    write_spectra,
)

DISCOVER = {"trees": 15, "repeats": 1, "permutations": 0}
RECIPES = {
    "pqn": steps("blank", "normalise", "impute", "transform", "scale"),
    "sum": steps(
        ("blank", {"factor": 3, "subtract": False, "per_batch": True}),
        ("normalise", {"method": "sum"}),
        ("impute", {"method": "knn", "k": 3}),
        ("transform", {"method": "sqrt"}),
        ("scale", {"method": "pareto"}),
    ),
    "max": steps(
        ("normalise", {"method": "max"}),
        ("transform", {"method": "log10", "offset": 500}),
        ("scale", {"method": "minmax"}),
    ),
    "euclidean": steps(
        ("impute", {"zeros": False}),
        ("normalise", {"method": "euclidean", "keep_scale": False}),
        ("transform", {"method": "ln"}),
    ),
    "standard": steps(
        ("blank", {"per_batch": True}), "rsd", "impute", ("normalise", {"method": "standard", "feature": "F4"})
    ),
    "column": steps(("drift", {"method": "loess"}), ("normalise", {"method": "column", "column": "weight"})),
}
# The classes overlap, so that the trees disagree and a small change in a value moves a probability.
CLASSES = list("ABABABABABAB")
AMOUNTS = {f"t{i}": amount for i, amount in enumerate([0.6, 1.4, 0.9, 2.2, 1.2, 2.8, 1.7, 3.5, 2.4, 0.8, 0.7, 4.2])}


def new_table():
    """Samples that no table model has seen."""
    return areas(design({"one": "AB" * 12}, "new"), 3)


def table(folder, curation):
    sheet = design({"one": "-qABCqBACqABq-", "two": "-qBCAqACBqCABq-"})
    write_project(
        folder, sheet, {"areas.csv": areas(sheet, 2)}, table="areas.csv", curation=curation, discover=DISCOVER
    )


def lcms(folder):
    for seed, (name, amount) in enumerate(AMOUNTS.items(), 20):
        write_run(folder / f"{name}.mzML.gz", seed, amount)
    sheet = {"file": [f"{name}.mzML.gz" for name in AMOUNTS], "class": CLASSES}
    write_project(folder, sheet, features="../../lcms/results", curation=steps("normalise"), discover=DISCOVER)


def nmr(folder):
    write_spectra(folder, AMOUNTS)
    curation = steps(("select_features", {"column": "ppm", "min": 1, "max": 4.2}), "normalise")
    sheet = {"file": list(AMOUNTS), "class": CLASSES}
    write_project(folder, sheet, source="nmr", nmr=NMR, curation=curation, discover=DISCOVER)


def ims(folder, **settings):
    for seed, (name, amount) in enumerate(AMOUNTS.items(), 20):
        write_breath(folder, name, seed, mint=150 * amount)
    sheet = {"file": [f"{name}_ims.csv.gz" for name in AMOUNTS], "class": CLASSES}
    write_project(folder, sheet, source="ims", ims=settings, curation=[], discover=DISCOVER)


def targeted(folder):
    """Some values are censored, at each limit."""
    others = np.random.default_rng(0).lognormal(2.5, 1.5, len(AMOUNTS))
    unknowns = [(2 * amount**3, other) for amount, other in zip(AMOUNTS.values(), others, strict=True)]
    curation = steps(("normalise", {"method": "sum"}), "impute", "transform")
    write_assay(folder, unknowns, CLASSES, curation=curation, discover=DISCOVER)


# A model's name starts with its source, by which the record's program picks the data for it.
MODELS = {
    **{f"table_{name}": partial(table, curation=curation) for name, curation in RECIPES.items()},
    "lcms": lcms,
    "nmr": nmr,
    "targeted": targeted,
    "ims_grid": partial(ims, pickers=["watershed"]),
    "ims_dbscan": partial(ims, pickers=["jibb"], alignment="dbscan"),
}
