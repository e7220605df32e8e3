"""Each curation step as a sentence for a paper. A step with none of its own is named, with its settings."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from peakloom.report import palette
from peakloom.report.citations import Citations
from peakloom.report.wording import counted, joined, percent, setting
from peakloom.study import StepRecord

Settings = Mapping[str, Any]

_DRIFT = {
    "auto": ("smooth curves along the run order", "dunn"),
    "loess": ("LOESS curves along the run order", "dunn"),
    "tidyms": ("the multiplicative LOESS of TidyMS", "tidyms"),
    "tidyms_additive": ("the additive LOESS of TidyMS", "tidyms"),
    "npyc_lowess": ("the LOWESS of the nPYc-Toolbox", "npyc"),
    "npyc_savgol": ("the Savitzky-Golay filter of the nPYc-Toolbox", "npyc"),
    "batch_median": ("levelling each batch", "npyc"),
    "spline": ("a smoothing spline along the run order", "kirwan"),
    "pseudo_qc": ("the pseudo-QCs of pseudoDrift", "pseudodrift"),
    "ber": ("the ber location and scale model", "ber"),
    "combat": ("ComBat", "combat"),
}
_BLANK_LEVELS = {
    "mean": "mean",
    "max": "maximum",
    "p95": "95th percentile",
    "lod": "limit of detection (centre plus 3 SD)",
    "loq": "limit of quantitation (centre plus 10 SD)",
}
_NORMALISATIONS = {
    "pqn": "probabilistic quotient",
    "sum": "total signal",
    "max": "largest value",
    "euclidean": "Euclidean norm",
}
_QUANTIFICATIONS = {
    "internal_standard": "internal standards",
    "own_standard": "compounds quantified with their own labelled analogue",
    "other_standard": "compounds quantified with another's labelled analogue",
    "other": "compounds quantified without a labelled analogue",
    "monitored": "compounds that were only monitored",
}
_SCALINGS = {"auto": "to unit variance", "pareto": "by Pareto scaling", "minmax": "to the range 0 to 1"}
_CORRELATIONS = {"pearson": "a Pearson r", "spearman": "a Spearman r", "r2": "an R2"}


def describe_step(record: StepRecord, cite: Citations) -> str:
    """One sentence, with what the step removed."""
    if record.step == "drift":
        text = _drift(record, cite)
    elif record.step in _SENTENCES:
        text = _SENTENCES[record.step](record.settings, cite)
    else:
        text = f'The step "{record.step}" was applied with {setting(record.settings)}'
    removed = [counted(n, noun) for noun in ("feature", "sample") if (n := record.figures.get(f"{noun}s_masked"))]
    return f"{text} ({joined(removed)} removed)." if removed else f"{text}."


def _group(names: Iterable[str]) -> str:
    return f"the {joined(palette.TYPES[name].label if name in palette.TYPES else name for name in names)} samples"


def _blank_limit(s: Settings) -> str:
    level = "robust " * (s["robust"] and s["method"] in ("lod", "loq")) + _BLANK_LEVELS[s["method"]]
    times = f"{s['factor']:g} times " * (s["factor"] != 1)
    return f"{times}the {level} of {_group(s['learn_from'])}" + " of their batch" * bool(s["per_batch"])


def _blank_filter(s: Settings, _: Citations) -> str:
    samples, limit = _group(s["compare_with"]), _blank_limit(s)
    if s["max_below"] is None:
        return f"A feature's mean in {samples} had to reach {limit}"
    return f"At most {percent(s['max_below'])} of {samples} could be under {limit}"


def _blank(s: Settings, _: Citations) -> str:
    subtracted = ", and the blank level was subtracted from the rest" * bool(s["subtract"])
    return f"Values under {_blank_limit(s)} were set to zero{subtracted}"


def _prevalence(s: Settings, _: Citations) -> str:
    present = f"above {s['threshold']:g}" if s["threshold"] else "detected"
    among = _group(s["learn_from"]) + " of some class" * bool(s["by_class"])
    share = f"{percent(s['min'])} to {percent(s['max'])}" if s.get("max", 1) != 1 else f"at least {percent(s['min'])}"
    return f"Features had to be {present} in {share} of {among}"


def _rsd(s: Settings, cite: Citations) -> str:
    figure = "robust " * bool(s["robust"]) + "relative standard deviation"
    start = f"from {percent(s['min'])} to" if s.get("min") else "at most"
    return f"The {figure} in {_group(s['learn_from'])} had to be {start} {percent(s['max'])} {cite('broadhurst')}"


def _d_ratio(s: Settings, cite: Citations) -> str:
    start = f"from {s['min']:g} to" if s.get("min") else "at most"
    return f"The {'robust ' * s['robust']}D-ratio had to be {start} {s['max']:g} {cite('broadhurst')}"


def _variance_ratio(s: Settings, cite: Citations) -> str:
    limit = f"{s['min']:g} times that in {_group(s['learn_from'])}"
    return f"The relative standard deviation in {_group(s['compare_with'])} had to reach {limit} {cite('npyc')}"


def _dilution(s: Settings, cite: Citations) -> str:
    limit = f"{_CORRELATIONS[s['method']]} of at least {s['min']:g}"
    return f"Features had to follow the dilution series with {limit} {cite('npyc')}"


def _normalise(s: Settings, cite: Citations) -> str:
    by = _NORMALISATIONS.get(s["method"]) or f'"{s["feature"] or s["column"]}"'
    return f"Samples were normalised by {by}" + (f" {cite('dieterle')}" if s["method"] == "pqn" else "")


def _impute(s: Settings, _: Citations) -> str:
    nearest, least = f"the mean of the {s['k']} nearest samples", f"{s['fraction']:g} times the feature's minimum"
    return f"Missing values{' and zeros' * s['zeros']} were replaced by {nearest if s['method'] == 'knn' else least}"


def _transform(s: Settings, _: Citations) -> str:
    return f"Values were {s['method']}-transformed" + f" after adding {s['offset']:g}" * bool(s["offset"])


def _quantification(s: Settings, _: Citations) -> str:
    dropped = [words for kind, words in _QUANTIFICATIONS.items() if kind not in s["keep"]]
    return f"The table leaves out {joined(dropped)}" if dropped else "Compounds of every quantification type were kept"


_SENTENCES: dict[str, Callable[[Settings, Citations], str]] = {
    "blank_filter": _blank_filter,
    "blank": _blank,
    "prevalence": _prevalence,
    "rsd": _rsd,
    "d_ratio": _d_ratio,
    "variance_ratio": _variance_ratio,
    "dilution": _dilution,
    "normalise": _normalise,
    "impute": _impute,
    "transform": _transform,
    "quantification": _quantification,
    "scale": lambda s, _: f"Features were scaled {_SCALINGS[s['method']]}",
    "average": lambda s, _: f"Replicates (by {joined(s['by'])}) were averaged",
}


def _drift(record: StepRecord, cite: Citations) -> str:
    method, figures = record.settings["method"], record.figures
    how, source = _DRIFT.get(method, (f'the method "{method}"', ""))
    text = f"Drift and batch differences were corrected for each feature by {how}"
    if method in ("auto", "loess"):
        # These choose what they fit to from the data, so only the figures can say.
        anchors = [_group(record.settings["learn_from"] or ["qc"])] * ("study_sample_weight" in figures)
        anchors += ["the study samples"] * (not anchors or bool(figures["study_sample_weight"]))
        text += f", fitted to {joined(anchors)}"
    elif options := setting({key: value for key, value in record.settings.items() if key != "method"}):
        text += f" ({options})"
    text += f" {cite(source)}" if source else ""
    if patterns := figures.get("injection_patterns"):
        text += f", and by removing {counted(patterns, 'pattern')} of error shared by an injection's features"
    before, after = figures.get("qc_rsd_before"), figures.get("qc_rsd_after")
    if before is not None and after is not None:
        text += "; the median relative standard deviation of QCs left out of the fit"
        text += f" went from {percent(before)} to {percent(after)}"
    return text
