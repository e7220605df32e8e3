"""Discovery's results as the report may show them."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from peakloom.analysis.discovery.results import Discovery
from peakloom.report.evidence import Evidence, NoData, NotApplicable

_WITHHELD = "Discovery has a warning that concerns a private column. It is in results/discovery/summary.json."


def found_in(evidence: Evidence) -> Discovery:
    if evidence.discovery is None:
        raise NotApplicable
    return evidence.discovery


def tested_in(evidence: Evidence) -> Discovery:
    """Raises `NoData` unless there are features with a p."""
    if (found := found_in(evidence)).features.empty:
        raise NoData(found.summary["message"])
    return found


def scored_in(evidence: Evidence) -> Discovery:
    """Raises `NoData` unless there is a classifier."""
    if (found := found_in(evidence)).summary["message"]:
        raise NoData(found.summary["message"])
    return found


def comparison_name(found: Discovery, name: str) -> str:
    classes = found.summary["classes"]
    return f"{name} against {classes[0] if len(classes) == 2 else 'the rest'}"


def without_private(
    found: Discovery, config: Mapping[str, Any], private: Collection[str], hidden: str
) -> tuple[Discovery, dict[str, Any]]:
    """The results and the config as they may be shown, given the private columns as the Study names them."""
    shown = _results(found, private, hidden)
    named = {"label": shown.label, "covariates": shown.summary["covariates"]}
    if found.label in private and config["discover"]["control"]:
        named["control"] = hidden
    return shown, {**config, "discover": config["discover"] | named}


def _results(found: Discovery, private: Collection[str], hidden: str) -> Discovery:
    """Private columns lose their names. A private label's classes are numbered, and no sample's class is given away."""
    summary, drawings = dict(found.summary), dict(found.drawings)
    secret_label = found.label in private
    summary["covariates"] = [hidden if name in private else name for name in summary["covariates"]]
    summary["confounders"] = [c | {"column": hidden} if c["column"] in private else c for c in summary["confounders"]]
    drawings["cautions"] = [
        _WITHHELD if secret_label or any(f'"{name}"' in text for name in private) else text
        for text in drawings["cautions"]
    ]
    del summary["warnings"]
    if not secret_label:
        return replace(found, summary=summary, drawings=drawings)

    names = {name: f"class {i + 1}" for i, name in enumerate(summary["classes"])}

    def renamed(value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        by_class = list(value) == list(names)
        return {names[key] if by_class else key: renamed(each) for key, each in value.items()}

    summary = renamed(summary) | {"label": hidden, "classes": list(names.values())}
    if summary["message"]:
        summary["message"] = "No classifier could be scored. The reason is in results/discovery/summary.json."
    drawings["boxes"] = {key: value for key, value in drawings["boxes"].items() if key != "rows"}
    features, comparisons = (
        table.assign(**{"class": table["class"].map(names)}) if "class" in table else table
        for table in (found.features, found.comparisons)
    )
    return replace(found, label=hidden, summary=summary, drawings=drawings, features=features, comparisons=comparisons)
