"""Rewrite the parts of the manual that come from the code: `make docs`. A test fails if they are out of date."""

import re
from itertools import groupby
from pathlib import Path

import surface
import yaml
from corrections import read_corrections, version_order
from surface import choices_of, section_of

from peakloom.project.config import Config
from peakloom.project.sheet.vocabulary import COLUMNS, TYPES
from peakloom.study.schema import COMMON
from peakloom.study.sources import all_sources

DOCS = Path(__file__).parent
COLUMN_MEANINGS = {
    "sample": "The injection's name: any text, used once. Default: the file's name without its extension.",
    "file": "The raw file or folder: absolute, or relative to the sheet. Default: the file beside the sheet that "
    "has the sample's name.",
    "type": "See [Sample types](#sample-types). Default: `study`.",
    "class": "The biological group.",
    "batch": "The analytical batch: any text.",
    "order": "The place in the run. It may have gaps and restart in each batch. With no `order` it comes from the "
    "files' time stamps; with neither, drift is not corrected.",
    "dilution": "Percent of full strength, in a dilution series or a diluted assay sample.",
    "replicate_of": "The sample that this one repeats.",
    "correction_batch": "Splits the drift fit where a run was interrupted.",
    "subject": "The donor. Metadata tables can join on it, and discovery keeps a donor in one fold.",
    "set": "`test` holds a sample out of [discovery](discovery.md) until the end.",
    "exclude": "A reason. The row is kept, shown in the report and used for nothing, and its file need not exist. "
    "`no`, `false`, `0` and `NA` exclude nothing.",
    "include": "`no` or `false` excludes the row.",
}
TYPE_MEANINGS = {
    "study": "What the study is about.",
    "qc": "A pool of the study samples, injected throughout the run.",
    "blank": "Solvent, or an extraction with no sample.",
    "reference": "Another material, injected repeatedly.",
    "dilution": "The pool at the strength in `dilution`.",
    "conditioning": "Injected to settle the column.",
    "suitability": "A system suitability test.",
    "standard": "A mixture of known compounds.",
}


def table(headings, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *rows])


def as_yaml(value):
    plain = list(value) if isinstance(value, tuple) else value
    return yaml.safe_dump(plain, default_flow_style=True, width=1000).removesuffix("...\n").strip()


def key_rows(model, prefix=""):
    for name, field in model.model_fields.items():
        choices = ", ".join(f"`{choice}`" for choice in choices_of(field.annotation))
        section = section_of(field)
        unset = field.default in (None, ()) or section
        default = "required" if field.is_required() else "" if unset else f"`{as_yaml(field.default)}`"
        if section and model is Config:
            choices = f"[keys](#{name})"
        yield f"`{prefix}{name}`", field.description, choices, default
        if section and model is not Config:
            yield from key_rows(section, f"{name}.")


def keys():
    headings = ["key", "meaning", "choices", "default"]
    parts = [table(headings, key_rows(Config))]
    for name, field in Config.model_fields.items():
        if section := section_of(field):
            parts += [f"### `{name}`", table(headings, key_rows(section))]
    return "\n\n".join(parts)


def vocabulary(kind, synonyms, meanings):
    rows = [(f"`{name}`", meanings[name], ", ".join(others)) for name, others in synonyms.items()]
    return table([kind, "meaning", "also read as"], rows)


def listing(headings, lists):
    return table(headings, [(name, ", ".join(f"`{word}`" for word in words)) for name, words in lists.items()])


def corrections(listed):
    def cell(text):
        return " ".join(text.split()).replace("|", r"\|")

    parts = []
    for release in sorted({each.since for each in listed}, key=version_order, reverse=True):
        rows = [(cell(each.what), cell(each.why)) for each in listed if each.since == release]
        parts += [f"### Since {release}", table(["what changed", "why"], rows)]
    return "\n\n".join(parts) or "No result has changed."


def declared(parts):
    """Neighbours of one meaning share a row."""
    kinds = {"samples": "sample column", "features": "feature column", "layers": "layer", "tables": "side table"}
    rows = []
    for key, kind in kinds.items():
        for (meaning, unit, by), alike in groupby(getattr(parts, key), lambda part: (part.meaning, part.unit, part.by)):
            names = ", ".join(f"`{part.name}`" for part in alike)
            rows.append((kind, names, unit, f"From `{by}`: {meaning[0].lower()}{meaning[1:]}" if by else meaning))
    return table(["kind", "name", "unit", "meaning"], rows)


def schema():
    sources = [f"### With `source: {source.name}`\n\n{declared(source.parts)}" for source in all_sources()]
    return "\n\n".join([f"### In any Study\n\n{declared(COMMON)}", *sources])


PARTS = {
    "schema": schema,
    "corrections": lambda: corrections(read_corrections()),
    "commands": lambda: listing(["command", "arguments"], {f"`{k}`": v for k, v in surface.commands().items()}),
    "steps": lambda: listing(["step", "settings"], {f"`{k}`": v for k, v in surface.steps().items()}),
    "names": lambda: listing(["kind", "names"], surface.names()),
    "keys": keys,
    "columns": lambda: vocabulary("column", COLUMNS, COLUMN_MEANINGS),
    "types": lambda: vocabulary("type", TYPES, TYPE_MEANINGS),
}


def generated(text):
    """The page, with what stands between each pair of markers made anew."""
    pattern = r"(?s)(<!-- generated: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(pattern, lambda found: f"{found[1]}{PARTS[found[2]]()}\n{found[3]}", text)


if __name__ == "__main__":
    for page in sorted(DOCS.glob("*.md")):
        text = page.read_text("utf-8")
        if generated(text) != text:
            page.write_text(generated(text), "utf-8")
