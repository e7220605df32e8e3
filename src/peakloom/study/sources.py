"""The sources, each known by its descriptor. This is the one place that asks which source something is from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from peakloom.study.schema import STATE, Parts, Traits

if TYPE_CHECKING:
    from peakloom.study.model import Study

# Each has a `SOURCE` in sources/NAME/source.py. `init` asks them in this order.
SOURCES = ("lcms", "table", "ims", "nmr", "targeted")
DEFAULT_SOURCE, SOURCE_OF_A_TABLE = "lcms", "table"

Technique = Literal["ions", "mass spectrometry", "NMR"]


@dataclass(frozen=True, kw_only=True)
class NewData:
    """What `predict` must know of a source."""

    remedy: str = ""  # how to give new samples, if not as a feature table
    needs_project: bool = False  # the instrument's files first go through a project of their own
    feature_columns: tuple[str, ...] = ()  # that a model keeps, beside m/z and time
    same_settings: tuple[str, ...] = ()  # with others, the same feature ids would have other values
    is_unprocessed: Callable[[Path], bool] | None = None  # a file that reads like a feature table, and is none yet
    # If `predict` measures the instrument's files itself: a module with `is_raw_data` and `measure_new`.
    measured_by: str = ""


@dataclass(frozen=True, kw_only=True)
class Source:
    """`sources/NAME/inputs.py` checks a project before any job, and `rules/NAME.smk` makes its Study."""

    name: str
    record: str  # the name of the first step in its Studies
    traits: Traits = Traits()  # noqa: RUF009 (it is frozen)
    parts: Parts = Parts()  # noqa: RUF009
    keys: tuple[str, ...] = ()  # those of the config that not every source heeds
    one_table: bool = False  # `table` must be there, and be one file
    techniques: tuple[Technique, ...] = ()  # which decide the exports that suit it
    recognises_data: bool = False  # `init` asks `recognise` in sources/NAME/drafting.py
    wants_pooled_qcs: bool = False  # its default curation rests on them
    new_data: NewData = NewData()


def source_named(name: str) -> Source:
    found: Source = import_module(f"peakloom.sources.{name}.source").SOURCE
    return found


def all_sources() -> list[Source]:
    return [source_named(name) for name in SOURCES]


def sources_by_key() -> dict[str, list[str]]:
    """The sources that heed each key of the config, where not all do."""
    sources = all_sources()
    return {key: [each.name for each in sources if key in each.keys] for source in sources for key in source.keys}


def source_of_record(name: str) -> Source | None:
    return next((source for source in all_sources() if source.record == name), None)


def source_of(study: "Study") -> Source:
    """A Study that a program built has no record of its source, and counts as the one that it looks like."""
    recorded = source_of_record(study.steps[0].step) if study.steps else None
    return recorded or source_named(DEFAULT_SOURCE if STATE in study.layers else SOURCE_OF_A_TABLE)


def traits_of(study: "Study") -> Traits:
    figures = source_figures(study)
    return replace(
        source_of(study).traits, **{key: figures[key] for key in ("unit", "method", "spiked") if key in figures}
    )


def source_settings(study: "Study") -> Mapping[str, Any]:
    return study.steps[0].settings if _has_source_record(study) else {}


def source_figures(study: "Study") -> Mapping[str, Any]:
    return study.steps[0].figures if _has_source_record(study) else {}


def _has_source_record(study: "Study") -> bool:
    """A curation step's record counts the features that it left."""
    return bool(study.steps) and "features_left" not in study.steps[0].figures
