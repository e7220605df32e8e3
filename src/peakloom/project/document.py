"""Reading a user's YAML file, remembering the line of every key."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from peakloom.errors import InputError
from peakloom.tabular.problems import Problems, place
from peakloom.tabular.text import MIB, read_lines
from peakloom.wording import quoted

MAX_BYTES = MIB
MAX_VALUES = 100_000  # with aliases written out
MAX_DEPTH = 30

Location = tuple[str | int, ...]


class _Loader(yaml.SafeLoader):
    """Keeps dates as text, since settings must be plain JSON, and reads 1e5 as a number, as YAML 1.2 does."""


_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda loader, node: node.value)
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[0-9]+\.?[0-9]*[eE][-+]?[0-9]+$"), list("-+0123456789")
)


@dataclass(frozen=True)
class Document:
    """`lines` has the line of each key and list item, by the way to it, such as `("curation", 0, "step")`."""

    data: Any
    lines: dict[Location, int]

    def line_of(self, location: Sequence[str | int]) -> list[int]:
        """The line of this key, or of the nearest one that holds it. Empty if the file has none of them."""
        ways = (tuple(location[:length]) for length in range(len(location), 0, -1))
        return next(([self.lines[way]] for way in ways if way in self.lines), [])


def read_document(path: Path, problems: Problems) -> Document:
    """Parse the file. Repeated keys go into `problems`, and bad syntax raises `InputError`."""
    lines = read_lines(path, problems.warnings, limit=MAX_BYTES, comments=True)
    text = "".join("\n" if line.startswith("```") else line for line in lines).replace("\u00a0", " ")
    too_deep = InputError(
        f"{path} nests deeper than {MAX_DEPTH} levels or holds over {MAX_VALUES:,} values. Is it the right file?"
    )
    found: dict[Location, int] = {}

    def walk(node: yaml.Node, location: Location) -> None:
        if len(location) > MAX_DEPTH or len(found) > MAX_VALUES:
            raise too_deep
        children: list[tuple[str | int, yaml.Node, yaml.Node]] = []
        if isinstance(node, yaml.MappingNode):
            if not all(isinstance(key, yaml.ScalarNode) for key, _ in node.value):
                raise yaml.MarkedYAMLError(problem="a key is not a plain word", problem_mark=node.start_mark)
            children = [(key.value, key, value) for key, value in node.value]
        elif isinstance(node, yaml.SequenceNode):
            children = [(i, item, item) for i, item in enumerate(node.value)]
        for name, start, value in children:
            way, line = (*location, name), start.start_mark.line + 1
            if way in found:
                problems.add(path, {found[way], line}, f"the key {quoted([str(name)])} is given twice. Keep one.")
                way = (*way, -len(found))  # still walked, for the limits' sake
            found[way] = line
            walk(value, way)

    try:
        loader = _Loader(text)
        if (root := loader.get_single_node()) is None:
            return Document(None, {})
        walk(root, ())
        return Document(loader.construct_document(root), found)
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, KeyError) as error:
        raise InputError(_explain(error, text, path)) from error


def _explain(error: Exception, text: str, path: Path) -> str:
    if isinstance(error, yaml.reader.ReaderError):
        line = text.count("\n", 0, error.position) + 1
        return f"{path}, line {line}: there is a control character, which YAML does not allow. Type the line again."
    marks = [getattr(error, name, None) for name in ("context_mark", "problem_mark")]
    lines = text.split("\n")
    numbers = sorted({min(mark.line + 1, len(text.rstrip("\n").split("\n"))) for mark in marks if mark})
    shown = "".join(lines[number - 1] for number in numbers)
    if "\t" in shown:
        remedy = "Use spaces, not tabs."
    elif "\\" in shown and '"' in shown:
        remedy = "Write a Windows path without double quotes, or with forward slashes."
    else:
        remedy = 'Write "key: value", indent evenly, close brackets, and put a value with odd signs in single quotes.'
    return f"{place(path, numbers)}: this is not valid YAML ({getattr(error, 'problem', error)}). {remedy}"
