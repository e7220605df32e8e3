"""mzTab-M 2: the feature section (SMF), or the summary (SML) where there is none."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from peakloom.errors import InputError
from peakloom.project.sheet.entries import distinct
from peakloom.project.sheet.paths import file_stem
from peakloom.sources.table.matrix import read_features_in_rows
from peakloom.sources.table.model import FeatureTable, Source, position
from peakloom.tabular.cells import Row, tidy_row


def read(source: Source) -> FeatureTable | None:
    version = next((row.at(2) for row in source.head if row.cells[:2] == ["MTD", "mzTab-version"]), None)
    if version is None:
        return None
    if not version.endswith("-M"):
        raise InputError(f"{source.path} is mzTab {version}, and only mzTab-M is read. Export it as mzTab-M 2.")
    facts: dict[str, str] = {}
    summary: list[Row] = []
    rows: Iterator[Row] = (Row(row.line, row.cells) for row in source.rows_from(0))
    for row in rows:
        if row.cells[0] == "MTD":
            facts[row.at(1).strip()] = row.at(2).strip()
        elif row.cells[0] in ("SMH", "SML"):
            summary.append(Row(row.line, ["\t".join(row.cells)]))  # joined, which takes a tenth of the memory
        elif row.cells[0] == "SFH":
            return _section(source, tidy_row(row), (other for other in rows if other.cells[0] == "SMF"), facts)
    if not summary or not summary[0].cells[0].startswith("SMH"):
        raise InputError(f"{source.path} has no SMF or SML section. If the file was cut off, copy it again.")
    source.warnings.append(f"{source.path} has no SMF section, so its SML rows were read, which have no m/z or time.")
    rows = (Row(row.line, row.cells[0].split("\t")) for row in summary)
    return _section(source, tidy_row(next(rows)), rows, facts)


def _section(source: Source, header: Row, rows: Iterator[Row], facts: dict[str, str]) -> FeatureTable:
    assays = {
        i: match[1] for i, cell in enumerate(header.cells) if (match := re.fullmatch(r"abundance_(assay\[\d+\])", cell))
    }
    classes: dict[str, list[str]] = {}
    for key, members in facts.items():
        if key.endswith("-assay_refs") and (name := facts.get(key.removesuffix("-assay_refs"), "")) != "undefined":
            for assay in re.findall(r"assay\[\d+\]", members):
                classes.setdefault(assay, []).append(name)
    runs = [facts.get(f"{assay}-ms_run_ref", "").partition("|")[0].strip() for assay in assays.values()]
    files = [unquote(facts.get(f"{run}-location", "")).replace("\\", "/").rpartition("/")[2] for run in runs]
    files = ["" if file == "null" else file for file in files]
    names = distinct([facts.get(a) or file_stem(file) or a for a, file in zip(assays.values(), files, strict=True)])
    samples = {
        i: {"sample": name, "file": file, "class": " | ".join(classes.get(assay, []))}
        for (i, assay), name, file in zip(assays.items(), names, files, strict=True)
    }
    roles = {
        "id": position(header, "opt_global_feature", "SMF_ID", "SML_ID"),
        "mz": position(header, "exp_mass_to_charge"),
        "rt": position(header, "retention_time_in_seconds"),
    }
    means = [i for i, heading in enumerate(header.cells) if heading.startswith("abundance_")]
    return read_features_in_rows(
        source, "mzTab-M", header, rows, samples, roles=roles, rt_unit="seconds", ignore=[0, *means]
    )
