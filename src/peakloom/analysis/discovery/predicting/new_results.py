"""Another project's results as the new samples of a model."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from peakloom.analysis.discovery.stored.model import Model
from peakloom.analysis.discovery.stored.recipe import SHEET_COLUMNS
from peakloom.curation import STEPS
from peakloom.errors import InputError
from peakloom.project.drafting.naming import guess_types
from peakloom.project.loading import CONFIG_FILE
from peakloom.project.sheet.vocabulary import type_named
from peakloom.sources.quantification.assay import AREA
from peakloom.sources.table.reading import Table
from peakloom.sources.targeted.model import is_unit
from peakloom.study import Study, read_study
from peakloom.study.parts import read_part
from peakloom.study.sources import source_of, source_settings
from peakloom.wording import quoted


def find_study(place: Path, stage: str) -> Path | None:
    """`place` is a Study's folder, or that of a project, its results or its exports."""
    folders = [place, place / stage, place / "results" / stage]
    if place.name == "export":
        folders.append(place.parent / stage)
    found = next((folder for folder in folders if (folder / "values.parquet").is_file()), None)
    if found is None and (place / CONFIG_FILE).is_file():
        raise InputError(f'{place} is a project with no {stage} results yet. First do "peakloom run {place}".')
    return found


def read_results(folder: Path, model: Model) -> tuple[Table, bool]:
    """What its CSV table would hold, and whether it is curated. A Study also knows its units, settings and checks."""
    study = read_study(folder)
    _check_units(study, model, folder)
    _check_settings(study, model, folder)
    cells = np.ix_(study.kept_samples, study.kept_features)
    sheet = study.samples.loc[study.kept_samples, list(SHEET_COLUMNS)]
    samples = [
        {"sample": name, "heading": name} | dict(zip(SHEET_COLUMNS, row, strict=True))
        for name, *row in sheet.itertuples()
    ]
    if not samples or not study.kept_features.any():
        raise InputError(f"{folder} has no {'feature' if samples else 'sample'} left. Its project's report says why.")
    features, remarks = study.features[study.kept_features], list(_remarks(study))
    table = Table("peakloom", samples, features, study.values[cells], None, [], remarks, study.status[cells])
    return table, any(record.step in STEPS for record in study.steps)


def sheet_of(table: Table, path: Path) -> pd.DataFrame:
    """The new samples' types and batches: from the project that a table lies in, the table, or their names."""
    sheet = pd.DataFrame(table.samples).set_index("sample").reindex(columns=SHEET_COLUMNS).astype("str").fillna("")
    stored = path.resolve().parent.with_name("extracted") if path.resolve().parent.name == "export" else None
    if stored and (stored / "samples.parquet").is_file():
        listed = read_part(stored, "samples", ["sample", *SHEET_COLUMNS])[0].to_pandas().set_index("sample")
        if sheet.index.isin(listed.index).all():
            return pd.DataFrame(listed.loc[sheet.index])
    guesses = guess_types(sheet.index.tolist())
    return sheet.assign(type=[type_named(text) or guess for text, guess in zip(sheet["type"], guesses, strict=True)])


def _check_units(study: Study, model: Model, folder: Path) -> None:
    if "unit" not in study.features or "unit" not in model.features:
        return
    ours, theirs = model.features["unit"].fillna(""), study.features["unit"].fillna("")
    if unlike := [name for name in ours.index if name in theirs and _differ(ours[name], theirs[name])]:
        was, now = (quoted([unit]) if unit else "an unstated unit" for unit in (ours[unlike[0]], theirs[unlike[0]]))
        raise InputError(
            f"{folder} has other units than the model for {quoted(unlike, most=4)}: {quoted(unlike[:1])} is in {now},"
            f" and was in {was} in training. Give its project the training project's settings, and check its curves."
            " If the two mean the same, give its results/export/extracted.csv."
        )


def _differ(one: str, other: str) -> bool:
    """An unstated unit is some concentration's, so it may be any but an area."""
    return not is_unit(one, other) if one and other else AREA in (one, other)


def _check_settings(study: Study, model: Model, folder: Path) -> None:
    source = source_of(study)
    for key in model.new_data.same_settings if source.record == model.source else ():
        ours, theirs = (settings.get(key) for settings in (model.source_settings, source_settings(study)))
        if ours != theirs:
            was, now = ("not set" if value is None else value for value in (ours, theirs))
            raise InputError(
                f'{folder} cannot be compared with the training data: "{key}" is {now} there, and was {was} in'
                f' training. Give its project the training project\'s keys under "{source.name}", and run it again.'
            )


def _remarks(study: Study) -> Iterator[str]:
    if len(masked := study.samples.index[~study.kept_samples]):
        yield f"Not classified, since their project rejected, excluded or masked them: {quoted(masked)}."
    if (faults := study.tables.get("spectrum_faults")) is not None:
        for check, names in faults[~faults["sample"].isin(masked)].groupby("check", sort=False)["sample"]:
            yield f'These spectra fail the check "{check}", so do not trust their class: {quoted(names)}.'
