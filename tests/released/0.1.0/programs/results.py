"""Reading a project's results as other programs do: files, their columns and keys, and their values."""

import csv
import io
import json
import re

import h5py
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
from common import by_column, plain, present

# The manual promises neither what only the report draws from, nor the inside of a format that may be migrated.
NOT_PROMISED = re.compile(r"(^|/)\.|^discovery/report/|/spectrum_excerpts\.|^feature_list/.*parquet$|/notes\.txt$")
NAME_ONLY = re.compile(r"^feature_list/|/model\.json$|/renamed\.json$|\.html$")
WORDING = re.compile(r"(?i)reason|message|note|warning")
MZTAB = {"SMH": "SML", "SFH": "SMF", "SEH": "SME"}
HEADLESS = "export/npyc/study_intensityData.csv"


def text_table(lines, separator):
    """Of columns with one heading, as in ISA-Tab, the later ones get a number."""
    return pd.read_csv(io.StringIO("\n".join(lines)), sep=separator, keep_default_na=False, na_values=[""])


def tables_in(path):
    """By the name of the sheet or section, if the file has several."""
    if path.suffix == ".xlsx":
        sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}
        return {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in sheets.items()}
    if path.suffix == ".parquet":
        return {"": pq.read_table(path).to_pandas()}
    lines = path.read_text("utf-8-sig").splitlines()
    if path.suffix == ".mztab":
        sections = {row: [line for line in lines if line[:3] in (head, row)] for head, row in MZTAB.items()}
        return {name: text_table(own, "\t") for name, own in sections.items() if own}
    return {"": text_table(lines, "," if path.suffix == ".csv" else "\t")}


def keys_in(value, prefix=""):
    """The nested keys, such as `figures.samples`. The entries of a list count as one."""
    if isinstance(value, list):
        for entry in value:
            yield from keys_in(entry, prefix)
    elif isinstance(value, dict):
        for key, part in value.items():
            yield prefix + key
            yield from keys_in(part, f"{prefix}{key}.")


def json_keys(name, content):
    if name == "provenance.json":  # the required packages may change, and the steps are held by their values
        content["versions"] = {key: content["versions"][key] for key in ("peakloom", "python")}
        content["settings"]["curation"] = [{"step": step["step"]} for step in content["settings"]["curation"]]
    return present(keys_in(content))


def parts_of(name, path):
    """The names inside a file, and its tables."""
    if NAME_ONLY.search(name):
        return {}, {}
    if path.suffix in (".json", ".mzQC"):
        return {"keys": json_keys(name, json.loads(path.read_bytes()))}, {}
    if path.suffix == ".h5ad":
        with h5py.File(path) as file:
            return {key: present(part) if isinstance(part, h5py.Group) else True for key, part in file.items()}, {}
    if path.suffix == ".mgf":
        return {"keys": present(re.findall(r"(?m)^(\w+)=", path.read_text()))}, {}
    if path.name.startswith("i_"):
        return {"keys": present(row[0] for row in csv.reader(path.read_text().splitlines(), delimiter="\t") if row)}, {}
    if name == HEADLESS:
        return {}, {"": pd.read_csv(path, header=None)}
    tables = tables_in(path)
    names = {f"{sheet} columns".strip(): present(table.columns) for sheet, table in tables.items()}
    if path.suffix == ".mztab":
        names["keys"] = present(re.findall(r"(?m)^MTD\t([^\t]+)", path.read_text()))
    return names, tables


def read_results(results, values_of=None):
    """Every file with the names in it, and the values of the tables whose path matches `values_of`."""
    files, values = {}, {}
    for path in sorted(path for path in results.rglob("*") if path.is_file()):
        name = path.relative_to(results).as_posix()
        if NOT_PROMISED.search(name):
            continue
        names, tables = parts_of(name, path)
        files[name] = {"exists": True, **names}
        for sheet, table in tables.items():
            if values_of and re.match(values_of, name) and sheet != "Steps":
                values[f"{name} {sheet}".strip()] = by_column(_shortened(table))
    return {"files": files, "values": values}


def _shortened(table):
    """Without messages, and with few of the columns that are a sample each."""
    numbered = [name for name in table if re.search(r"(^s|^|assay\[)\d+\]?$", str(name))]
    return table.drop(columns=[*numbered[10:], *(name for name in table if WORDING.search(str(name)))]).map(_number)


def _number(cell):
    """A column with words such as <LOD in it is read as text."""
    try:
        return plain(float(cell)) if isinstance(cell, str) else cell
    except ValueError:
        return cell
