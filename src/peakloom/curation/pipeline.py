"""From the config's `curation` key to a checked list of steps, and running them.

Snakemake imports this at every start, so the steps themselves are imported only when there are settings to check.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from peakloom.curation import STEPS
from peakloom.errors import InputError, suggest
from peakloom.files import RESOURCES
from peakloom.study.sources import DEFAULT_SOURCE

if TYPE_CHECKING:
    from peakloom.study import Study

PRESETS = {path.stem: path for path in sorted((RESOURCES / "presets").glob("*.yaml"))}
_OWN_DEFAULTS = {path.stem: path for path in (RESOURCES / "presets" / "defaults").glob("*.yaml")}  # by source
DEEPEST_NESTING, MOST_STEPS = (
    10,
    100,
)  # of presets within presets; and of steps, whose chain Snakemake follows by recursion
Entry = dict[str, Any]
Curation = str | list[Entry]


def resolve_steps(
    curation: Curation,
    folder: Path,
    classes: Iterable[str] | None = None,
    source: str = DEFAULT_SOURCE,
    lines: Sequence[int] = (),
    warnings: list[str] | None = None,
) -> list[Entry]:
    """Spell out presets, and check every step's settings. With the sheet's `classes`, check those that steps name.

    `lines` are where the config lists each entry. Settings that can hardly be meant are added to `warnings`.
    """
    reader = _Reader(folder, source, None if classes is None else set(classes), [] if warnings is None else warnings)
    if isinstance(curation, str):
        return reader.preset(curation, ())
    return reader.listed(curation, "config/config.yaml", lines, ())


def preset_text(curation: Curation, folder: Path, source: str = DEFAULT_SOURCE) -> str:
    """The steps as a YAML list, with a preset's comments, to stand indented under `curation:`."""
    steps = resolve_steps(curation, folder, source=source)
    if isinstance(curation, str) and yaml.load(text := _read_preset(curation, folder, source), _Loader) == steps:
        return "".join(f"{line}\n" for line in text.splitlines() if not line.startswith(("---", "...", "%")))
    return yaml.safe_dump(steps, sort_keys=False, allow_unicode=True)


def name_steps(steps: Sequence[Mapping[str, Any]]) -> list[str]:
    """A name for each step's result, which changes with the step and with any step before it."""
    names = [""]
    for entry in steps:
        digest = hashlib.sha256(json.dumps([names[-1], entry], sort_keys=True).encode()).hexdigest()
        names.append(f"{entry['step']}-{digest[:10]}")
    return names[1:]


def run_steps(study: "Study", steps: Iterable[Mapping[str, Any]]) -> "Study":
    for entry in steps:
        study = _function(entry["step"])(study, **_settings(entry))
    return study


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, which is most often a forgotten dash and would silently drop a step."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        for place, (key, _) in enumerate(node.value):
            if key.value in keys[:place]:
                raise yaml.MarkedYAMLError(problem=f'"{key.value}" is given twice', problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def _function(name: str) -> Any:
    return getattr(import_module(STEPS[name]), name)


def _settings(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key != "step"}


def _read_preset(name: str, folder: Path, source: str) -> str:
    path = PRESETS.get(name) or folder / Path(name).expanduser()
    if name == "default":
        path = _OWN_DEFAULTS.get(source, path)
    if not path.is_file():
        raise InputError(
            f'The curation "{name}" is neither a preset nor a file.{suggest(name, PRESETS)} '
            f"Give one of {', '.join(PRESETS)}, the path of a YAML file, or a list of steps."
        )
    content = path.read_bytes()
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{name} is not UTF-8 text. Save it again with that encoding.") from None


@dataclass(frozen=True)
class _Reader:
    """In its methods, `within` are the presets that led to this list, the outermost first."""

    folder: Path
    source: str
    classes: set[str] | None
    warnings: list[str]

    def preset(self, name: str, within: tuple[str, ...]) -> list[Entry]:
        text = _read_preset(name, self.folder, self.source)
        try:
            entries = yaml.load(text, _Loader)
        except yaml.YAMLError as error:
            raise InputError(f"{name} is not valid YAML. Mend this:\n{error}") from None
        except RecursionError:
            raise InputError(f"{name} has lists within lists, too deep to read. Write one step a line.") from None
        if name in PRESETS:
            return list(entries)
        root = yaml.compose(text, _Loader)
        items = root.value if isinstance(root, yaml.SequenceNode) else []
        return self.listed(entries, name, [item.start_mark.line + 1 for item in items], (*within, name))

    def listed(self, entries: object, file: str, lines: Sequence[int], within: tuple[str, ...]) -> list[Entry]:
        if not isinstance(entries, list):
            raise InputError(f'{file} should hold a list of steps and nothing else, such as "- {{step: blank}}".')
        steps: list[Entry] = []
        for number, entry in enumerate(entries, start=1):
            place = f"{file}, line {lines[number - 1]}, step {number}" if lines else f"{file}, curation, step {number}"
            if isinstance(entry, dict) and "preset" in entry and "step" not in entry:
                steps += self._included(entry, place, within)
            else:
                step = self._step(entry, place)
                steps.insert(_position(entry.get("after"), steps, place), step)
            if len(steps) > MOST_STEPS:
                raise InputError(f"{place}: that makes over {MOST_STEPS} steps, the limit. Remove those that repeat.")
        return steps

    def _included(self, entry: Entry, place: str, within: tuple[str, ...]) -> list[Entry]:
        name, without = entry["preset"], entry.get("without") or []
        without = without if isinstance(without, list) else [without]
        if not isinstance(name, str) or set(entry) - {"preset", "without"}:
            raise InputError(
                f'{place}: a preset takes only a name and "without". Write it like'
                ' "- {preset: default, without: rsd}", and give each step a line of its own.'
            )
        if name in within or len(within) >= DEEPEST_NESTING:
            cause = "includes itself" if name in within else f"is over {DEEPEST_NESTING} presets deep"
            raise InputError(f'{place}: the preset "{name}" {cause}. Write out its steps instead.')
        try:
            steps = self.preset(name, within)
        except InputError as error:
            raise InputError(str(error) if str(error).startswith(name) else f"{place}: {error}") from None
        names = [step["step"] for step in steps]
        for unwanted in without:
            if unwanted not in names:
                raise InputError(
                    f'{place}: "{name}" has no step "{unwanted}" to go without. It has: {", ".join(names)}.'
                )
        return [step for step in steps if step["step"] not in without]

    def _step(self, entry: object, place: str) -> Entry:
        if not isinstance(entry, dict) or not isinstance(entry.get("step"), str):
            like = f"preset: {entry}" if isinstance(entry, str) and entry in PRESETS else "step: rsd, max: 0.2"
            raise InputError(f'{place}: {entry!r} names no step. Write it like "- {{{like}}}".')
        step, name = {key: value for key, value in entry.items() if key != "after"}, entry["step"]
        if name not in STEPS:
            hint = f' For the preset, write "- {{preset: {name}}}".' if name in PRESETS else suggest(name, STEPS)
            raise InputError(f'{place}: there is no step "{name}".{hint} There are: {", ".join(STEPS)}.')
        from peakloom.curation.choosing import check_classes
        from peakloom.curation.definition import settings_of, step_named

        try:
            settings = settings_of(step)
            if self.classes is not None:
                for key in ("learn_from", "apply_to", "compare_with"):
                    check_classes(settings.get(key) or (), self.classes)
        except InputError as error:
            raise InputError(f"{place} ({name}): {error}") from None
        self.warnings.extend(step_named(name).warnings(name, settings))
        return step


def _position(after: object, steps: Sequence[Entry], place: str) -> int:
    """Where a step goes: at the end, or right after the last step so far of this name."""
    names = [step["step"] for step in steps]
    if after is None:
        return len(names)
    if after not in names:
        there = f"Above it are: {', '.join(names)}." if names else 'Put "- {preset: default}" above it.'
        raise InputError(f'{place}: there is no step "{after}" to come after. {there}')
    return len(names) - names[::-1].index(after)
