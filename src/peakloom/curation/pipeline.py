"""From the config's `curation` key to a checked list of steps, and running them.

Snakemake imports this at every start, so the steps themselves are imported only when there are settings to check.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from peakloom.curation import STEPS
from peakloom.errors import InputError, suggest
from peakloom.files import RESOURCES

if TYPE_CHECKING:
    from peakloom.study import Study

PRESETS = {path.stem: path for path in sorted((RESOURCES / "presets").glob("*.yaml"))}
_OWN_DEFAULTS = {path.stem: path for path in (RESOURCES / "presets" / "defaults").glob("*.yaml")}  # by source
Curation = str | list[dict[str, Any]]


def resolve_steps(
    curation: Curation,
    folder: Path,
    classes: Iterable[str] | None = None,
    source: str = "lcms",
    lines: Sequence[int] = (),
) -> list[dict[str, Any]]:
    """Spell out a preset, and check every step's settings. With the sheet's `classes`, check those that steps name.

    `lines` are where the config lists each step.
    """
    if not isinstance(curation, str):
        return _checked(curation, "config/config.yaml", classes, lines)
    text = _read_preset(curation, folder, source)
    try:
        steps = yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        raise InputError(f"{curation} is not valid YAML. Mend this:\n{error}") from None
    if curation in PRESETS:
        return list(steps)
    root = yaml.compose(text, _Loader)
    items = root.value if isinstance(root, yaml.SequenceNode) else []
    return _checked(steps, curation, classes, [item.start_mark.line + 1 for item in items])


def preset_text(curation: Curation, folder: Path, source: str = "lcms") -> str:
    """The steps as a YAML list, with a preset's comments, to stand indented under `curation:`."""
    steps = resolve_steps(curation, folder, source=source)
    if isinstance(curation, str):
        lines = _read_preset(curation, folder, source).splitlines()
        return "".join(f"{line}\n" for line in lines if not line.startswith(("---", "...", "%")))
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


def _checked(steps: object, file: str, classes: Iterable[str] | None, lines: Sequence[int]) -> list[dict[str, Any]]:
    if not isinstance(steps, list):
        raise InputError(f'{file} should hold a list of steps and nothing else, such as "- {{step: blank}}".')
    known = None if classes is None else set(classes)
    for number, entry in enumerate(steps, start=1):
        place = f"{file}, line {lines[number - 1]}, step {number}" if lines else f"{file}, curation, step {number}"
        if not isinstance(entry, dict) or not isinstance(entry.get("step"), str):
            raise InputError(f'{place}: {entry!r} names no step. Write it like "- {{step: rsd, max: 0.2}}".')
        name = entry["step"]
        if name not in STEPS:
            raise InputError(
                f'{place}: there is no step "{name}".{suggest(name, STEPS)} There are: {", ".join(STEPS)}.'
            )
        try:
            settings = _function(name).check(_settings(entry))
            if known is not None:
                from peakloom.curation.step import check_classes

                for key in ("learn_from", "apply_to", "compare_with"):
                    check_classes(settings.get(key) or (), known)
        except InputError as error:
            raise InputError(f"{place} ({name}): {error}") from None
    return steps
