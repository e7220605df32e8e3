"""The stored fingerprints, and what a difference from them means."""

import json
from dataclasses import dataclass
from pathlib import Path

from versions.fingerprints import agree

FILE = Path(__file__).with_name("fingerprints.json")
REFRESH = "make fingerprints"


@dataclass(frozen=True)
class Stage:
    """Its name is "PROJECT/RULE" or "steps/STEP", and then whatever tells its cases apart."""

    version: list[int]
    given: str  # a hash of its other settings and its inputs' names. A change in those reruns it, whatever the version
    result: list
    after: frozenset[str] = frozenset()  # the stages that make its inputs; not stored


@dataclass(frozen=True)
class Differences:
    forgotten: list[str]  # another result, with nothing to make a finished project run it again
    unjudged: list[str]  # another result and the same version, but its settings or a stage upstream changed too
    outdated: list[str]  # all that are not as stored


def read(*groups):
    stored = json.loads(FILE.read_bytes())
    return {name: Stage(*fields) for name, fields in stored.items() if not groups or name.split("/")[0] in groups}


def write(stages):
    """A line each, so that two changes merge."""
    rows = {name: json.dumps([stage.version, stage.given, stage.result]) for name, stage in stages.items()}
    FILE.write_text("{\n" + ",\n".join(f"{json.dumps(name)}: {rows[name]}" for name in sorted(rows)) + "\n}\n")


def compare(stored, found):
    """`found` has each stage after those that it reads."""
    forgotten, unjudged, outdated, downstream = [], [], sorted(stored.keys() - found.keys()), set()
    for name, now in found.items():
        was = stored.get(name)
        if now.after & {*outdated, *downstream}:
            downstream.add(name)
        if was and was.version == now.version and not agree(was.result, now.result):
            (unjudged if name in downstream or was.given != now.given else forgotten).append(name)
        if not was or (was.version, was.given) != (now.version, now.given) or not agree(was.result, now.result):
            outdated.append(name)
    return Differences(forgotten, unjudged, outdated)


def refusal(forgotten):
    advice = f"Raise the number in the rule's settings(), or the step's `version`, and run `{REFRESH}`."
    return "\n  ".join([f"These give another result under the same version. {advice}", *forgotten])
