"""Calibration curves: a weighted fit of response on nominal concentration, for each compound and batch."""

from collections.abc import Iterable
from dataclasses import asdict, fields

import numpy as np
import pandas as pd

from peakloom.errors import InputError, suggest
from peakloom.project.settings.targeted import Calibration
from peakloom.sources.quantification.assay import AREA, Assay, Floats, Mask, kinds
from peakloom.sources.quantification.fitting import Curve, fit_curve
from peakloom.sources.quantification.nominals import Nominals
from peakloom.study import Status
from peakloom.wording import quoted

_NEEDS = {
    "linear": 'A curve needs samples of type "standard" at two or more nominal concentrations, with rising areas.',
    "quadratic": 'A quadratic curve needs samples of type "standard" at three or more nominal concentrations, and must'
    ' not turn between them. If the response levels off, exclude the highest standard; or use "curve: linear".',
}
_LEAST_RECOVERY = 0.05  # of an internal standard's usual area; a ratio to less is a ratio to noise


def enter_nominals(assay: Assay, nominals: Nominals) -> None:
    """What the table says takes the place of what the export said. A sample's name outranks its level and class."""
    features, samples = assay.features, assay.samples
    labels = [samples[c].astype("str").fillna("").str.removesuffix(".0") for c in ("class", "level") if c in samples]
    rows_of: dict[str, list[int]] = {}
    # A name that recurs was given its batch or well, as in "CalA (plate2)".
    for column in [*labels, samples.index.str.replace(r"( \([^()]*\))+$", "", regex=True), samples.index]:
        groups: dict[str, list[int]] = {}
        for row, label in enumerate(column):
            groups.setdefault(label, []).append(row)
        rows_of |= groups
    nominals = nominals.spelt_as(features.index, rows_of)
    assay.units |= nominals.units
    for compound, amounts in nominals.amounts.items():
        if compound in features.index:
            place = features.index.get_loc(compound)
            for key in sorted(amounts.keys() & rows_of.keys(), key=samples.index.__contains__):
                assay.cells["nominal"][rows_of[key], place] = amounts[key] or np.nan
    for compound, standard in nominals.standards.items():
        if compound in features.index:
            if standard not in features.index or standard == compound:
                raise InputError(
                    f"{nominals.name}: the internal standard of {quoted([compound])} is {quoted([standard])}, which is"
                    f" not another of the compounds measured.{suggest(standard, features.index)} Correct the name."
                )
            features.loc[compound, "standard"], features.loc[standard, "quantification"] = standard, "internal_standard"
    keys = {key for amounts in nominals.amounts.values() for key, amount in amounts.items() if amount}
    _warn_of_strangers(assay, nominals.name, "compounds that were not measured", nominals.amounts, features.index)
    _warn_of_strangers(
        assay, nominals.name, "what is no sample, level or class of the sheet", keys, samples.index, rows_of
    )


def calibrate(assay: Assay, settings: Calibration) -> None:
    """Replace the concentrations of each compound that has a curve. Its standards' range gives the limits it lacks.

    A batch with no standards is read from those that were exported with its samples, or else from those of all batches.
    """
    cells, features, standards, batches = assay.cells, assay.features, assay.of_type("standard"), assay.batches()
    cells["response"] = _responses(assay, settings)
    curves, unfitted, lost = [], [], []
    taught, borrowing = _standards_of(assay)
    for i in np.flatnonzero(features["quantification"] != "internal_standard").tolist():
        name, x, y = features.index[i], cells["nominal"][:, i], cells["response"][:, i]
        fits = {batch: fit_curve(x[rows], y[rows], settings.weight, settings.curve) for batch, rows in taught.items()}
        if not any(fits.values()):
            if features["quantification"].iloc[i] != "monitored" or (x[standards] > 0).any():
                unfitted.append(name)
            continue
        cells["reported"][:, i] = cells["verdict"][:, i] = np.nan
        standard = features["standard"].iloc[i] if settings.response == "ratio" else ""
        for batch, curve in fits.items():
            if curve is None:
                lost.append(f"{name} in batch {batch}")
                continue
            _read_from(curve, cells, batches[batch], i)
            curves.append({"feature": name, "batch": batch, "standard": standard, "weight": settings.weight})
            curves[-1] |= asdict(curve)
        unit = assay.units.get(name) or features["unit"].iloc[i]
        described = ["" if unit == AREA else unit, standard, *kinds(name, standard)]
        features.loc[name, ["unit", "standard", "quantification", "calibration_method"]] = described
    columns = ["feature", "batch", "standard", "weight", *(each.name for each in fields(Curve))]
    assay.tables["curves"] = pd.DataFrame(curves, columns=columns)
    _describe(assay, settings, unfitted, lost, borrowing)


def _standards_of(assay: Assay) -> tuple[dict[str, Mask], list[str]]:
    """The standards for each batch, and the batches that have to take those of other plates."""
    standards, taught, borrowing = assay.of_type("standard"), {}, []
    plates = np.array([assay.exported_batches.get(name, "") for name in assay.samples.index])
    for batch, rows in assay.batches().items():
        with_them = standards & np.isin(plates, plates[rows])
        taught[batch] = next((own for own in (standards & rows, with_them) if own.any()), standards)
        used = set(plates[taught[batch]])
        if not (standards & rows).any():
            if len(used) == 1 and used == set(plates[rows]) != {""}:
                assay.notes.append(f"Batch {quoted([batch])} was read from the standards that were exported with it.")
            else:
                borrowing.append(batch)
    return taught, borrowing


def _read_from(curve: Curve, cells: dict[str, Floats], rows: Mask, i: int) -> None:
    """A response with no root is censored, and has no number. No limit lies beyond the curve's turn."""
    response = cells["response"][rows, i]
    read = np.where(response > 0, curve.read(response), np.nan)
    cells["reported"][rows, i] = np.where(np.isinf(read), np.nan, read)
    cells["verdict"][rows, i] = np.select(
        [response == 0, read == -np.inf, read == np.inf],
        [Status.BELOW_LOD, Status.BELOW_LLOQ, Status.ABOVE_ULOQ],
        np.nan,
    )
    for limit, end in [("lloq", curve.lowest), ("uloq", curve.highest)]:
        cells[limit][rows, i] = np.nan_to_num(cells[limit][rows, i], nan=end).clip(*curve.rising)


def _responses(assay: Assay, settings: Calibration) -> Floats:
    area, response = assay.cells["area"], assay.cells["area"].copy()
    lacking = np.zeros(len(area), bool)
    places = assay.features.index.get_indexer(pd.Index(assay.features["standard"]))
    for i in np.flatnonzero((places >= 0) & (settings.response == "ratio")):
        standard, spiked = area[:, places[i]], assay.cells["nominal"][:, places[i]]
        # Some samples may have been given more of the standard than others.
        amount = np.nan_to_num(spiked / np.nanmedian(spiked), nan=1) if (spiked > 0).any() else 1
        sound = standard > 0
        for rows in assay.batches().values():
            if (usual := rows & sound & ~assay.of_type("blank")).any():
                sound &= ~rows | (standard / amount >= _LEAST_RECOVERY * np.median((standard / amount)[usual]))
        response[:, i] = amount * area[:, i] / np.where(sound, standard, np.nan)
        lacking |= ~sound & ~np.isnan(area[:, i])
    if (lacking := lacking & assay.of_type("study", "qc", "reference", "standard")).any():
        assay.warnings.append(
            f"An internal standard is absent, or under {_LEAST_RECOVERY:.0%} of its batch's median, in"
            f" {quoted(assay.samples.index[lacking])}. The values that rest on it are missing."
        )
    return response


def _describe(assay: Assay, settings: Calibration, unfitted: list[str], lost: list[str], borrowing: list[str]) -> None:
    curves = assay.tables["curves"]
    needs = _NEEDS[settings.curve]
    if curves.empty:
        assay.warnings.append(f"No calibration curve could be fitted. {needs}")
        return
    if unfitted:
        assay.warnings.append(f"No curve could be fitted for {quoted(unfitted)}, left as they were read. {needs}")
    if lost:
        assay.warnings.append(f"No curve could be fitted for {quoted(lost)}, so those values are missing. {needs}")
    if borrowing:
        assay.warnings.append(f"Batch {quoted(borrowing)} has no standards, so those of other batches were used.")
    ratios = curves["standard"] != ""
    response = "the peak area"
    if ratios.any():
        response += " over that of the internal standard" + (", where there was one," if not ratios.all() else "")
    weight = "unweighted" if settings.weight == "none" else f"weighted by {settings.weight}"
    scope = " in each batch" if curves["batch"].nunique() > 1 else ""
    shape = "lines" if settings.curve == "linear" else "quadratic curves"
    assay.method.append(
        f"Concentrations were read from {shape} of {response} on the nominal concentration of the standards, fitted"
        f"{scope} by least squares, {weight}."
    )


def _warn_of_strangers(assay: Assay, table: str, what: str, names: Iterable[str], *known: Iterable[str]) -> None:
    if strangers := sorted(set(names).difference(*known)):
        assay.warnings.append(f"{table} names {what}: {quoted(strangers)}.{suggest(strangers[0], known[0])}")
