"""Checks across the files of a study, for the slips of conversion and book-keeping that no one file shows."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median_low
from typing import Any

from peakloom.wording import quoted

Range = tuple[float, float]

_NAMES_SHOWN = 10
_SPARSE_TYPES = ("blank", "standard", "suitability")


@dataclass(frozen=True)
class CheckedFile:
    """A usable file: its row of the sheet, and its verdict's facts."""

    record: Mapping[str, Any]
    facts: Mapping[str, Any]


Runs = Mapping[str, CheckedFile]


@dataclass(frozen=True)
class _Finding:
    remarks: dict[str, str]  # by id
    warning: str


def compare_runs(runs: Runs) -> tuple[dict[str, list[str]], list[str]]:
    """Return sentences to add to each file's message, by id, and warnings for the study that name the samples."""
    runs = dict(sorted(runs.items(), key=lambda item: item[1].record["sample"]))
    remarks: dict[str, list[str]] = {}
    warnings = []
    for check in (_left_out, _polarity, _mode, _mass_range, _run_length, _repeats, _run_order):
        for finding in check(runs):
            warnings.append(finding.warning)
            for id, remark in finding.remarks.items():
                remarks.setdefault(id, []).append(remark)
    return remarks, warnings


def _names(runs: Runs, ids: Sequence[str]) -> str:
    return quoted((runs[id].record["sample"] for id in ids), _NAMES_SHOWN)


def _differing(runs: Runs, what: str, odd: Mapping[str, str], usual: str, remedy: str) -> Iterator[_Finding]:
    if odd:
        found = set(odd.values())
        theirs = f"is {found.pop()}" if len(found) == 1 else "differs"
        yield _Finding(
            {id: f"Its {what} is {value}, where the study's is {usual}." for id, value in odd.items()},
            f"The {what} of {_names(runs, list(odd))} {theirs}, where the study's is {usual}. {remedy}",
        )


def _minority(runs: Runs, fact: str, what: str, remedy: str) -> Iterator[_Finding]:
    values = {id: run.facts[fact].replace(",", " and ") for id, run in runs.items()}
    usual = Counter(values.values()).most_common(1)[0][0]
    return _differing(runs, what, {id: value for id, value in values.items() if value != usual}, usual, remedy)


def _left_out(runs: Runs) -> Iterator[_Finding]:
    series = {id: run.facts["left_out"] for id, run in runs.items() if "left_out" in run.facts}
    if series:
        which = list(dict.fromkeys(name for names in series.values() for name in names))
        yield _Finding(
            {},  # each file's own message says so already
            f"Some MS1 scans of {_names(runs, list(series))} are left out ({'; '.join(which[:_NAMES_SHOWN])}), so ions "
            "that only they show have no row. To measure those, convert that series to files of its own, as a second "
            "project.",
        )


def _polarity(runs: Runs) -> Iterator[_Finding]:
    remedy = 'Ions of different polarity are never matched: set "polarity" in the config, or make it a project each.'
    return _minority(runs, "scan_polarity", "polarity", remedy)


def _mode(runs: Runs) -> Iterator[_Finding]:
    remedy = "Intensities can differ in scale between the two: convert every file with the same settings."
    return _minority(runs, "scan_mode", "spectrum mode", remedy)


def _odd_ranges(ranges: Mapping[str, Range], slack: Callable[[Range], Range], form: str) -> tuple[dict[str, str], str]:
    """Describe the ranges with an end further from the median's than `slack` allows, and the median."""
    if not ranges:
        return {}, ""
    # Of two, the wider is the likelier to be whole.
    usual = median_low(low for low, _ in ranges.values()), -median_low(-high for _, high in ranges.values())
    allowed = slack(usual)
    odd = {id: ends for id, ends in ranges.items() if any(abs(ends[i] - usual[i]) > allowed[i] for i in (0, 1))}
    return {id: form.format(*ends) for id, ends in odd.items()}, form.format(*usual)


def _mass_range(runs: Runs) -> Iterator[_Finding]:
    remedy = "Features outside a file's range are not measured in it: check the method and the converter's filters."
    form = "m/z {:.0f} to {:.0f}"
    stated = {
        id: (r.facts["scan_mz_min"], r.facts["scan_mz_max"]) for id, r in runs.items() if "scan_mz_min" in r.facts
    }
    odd, usual = _odd_ranges(stated, lambda ends: (max(5, 0.03 * ends[0]), max(5, 0.03 * ends[1])), form)
    yield from _differing(runs, "mass range", odd, usual, remedy)
    # A converter's filter leaves the stated range as it was. What is observed varies with the sample, so it gets room.
    observed = {
        id: tuple(run.facts["content"]["mz_range"])
        for id, run in runs.items()
        if id not in odd and run.record.get("type") not in _SPARSE_TYPES
    }
    odd, usual = _odd_ranges(observed, lambda ends: (max(5, 0.25 * (ends[1] - ends[0])),) * 2, form)
    yield from _differing(runs, "observed mass range", odd, usual, remedy)


def _run_length(runs: Runs) -> Iterator[_Finding]:
    spans = {id: (run.facts["first_scan_s"], run.facts["last_scan_s"]) for id, run in runs.items()}
    odd, usual = _odd_ranges(spans, lambda ends: (max(3, 0.1 * (ends[1] - ends[0])),) * 2, "{:.0f} to {:.0f} s")
    remedy = "Check for an aborted run, another method or a wrong time unit, and exclude the file if so."
    return _differing(runs, "run length", odd, usual, remedy)


def _grouped(runs: Runs, key: Callable[[CheckedFile], Hashable]) -> list[list[str]]:
    groups: dict[Hashable, list[str]] = {}
    for id, run in runs.items():
        groups.setdefault(key(run), []).append(id)
    return list(groups.values())


def _repeats(runs: Runs) -> Iterator[_Finding]:
    copies = [ids for ids in _grouped(runs, lambda run: run.facts["content"]["fingerprint"]) if len(ids) > 1]
    for ids in copies:
        yield _Finding(
            {
                id: f"It holds the same run as {_names(runs, [other for other in ids[:4] if other != id][:3])}."
                for id in ids
            },
            f"{_names(runs, ids)} hold the same run, which makes precision look better than it is. "
            "Correct the sheet's file names, or exclude all but one.",
        )
    known = {id for ids in copies for id in ids}
    stamped = {id: run for id, run in runs.items() if "acquired_at" in run.facts}
    twins = [ids for ids in _grouped(stamped, lambda run: run.facts["acquired_at"]) if len(ids) > 1]
    if sum(len(ids) - 1 for ids in twins) >= 0.5 * len(stamped):
        return  # the stamps are a converter's, or dates alone
    for ids in twins:
        if not known.issuperset(ids):
            yield _Finding(
                dict.fromkeys(ids, "It has the same time stamp as another file."),
                f"{_names(runs, ids)} have the same time stamp, so they may be one run converted twice. "
                "If so, exclude all but one.",
            )


def _run_order(runs: Runs) -> Iterator[_Finding]:
    dated = {id: run for id, run in runs.items() if "acquired_at" in run.facts and run.record.get("order") is not None}
    odd = []
    for batch in _grouped(dated, lambda run: run.record.get("batch")):
        batch.sort(key=lambda id: (dated[id].record["order"], dated[id].facts["acquired_at"]))
        odd += [batch[i] for i in _out_of_sequence([dated[id].facts["acquired_at"] for id in batch])]
    if odd:
        yield _Finding(
            {id: f"Its time stamp, {runs[id].facts['acquired_at']}, contradicts its order in the sheet." for id in odd},
            f"The time stamps of {_names(runs, odd)} contradict the sheet's order, which drift correction relies on. "
            'Correct the "order" column, or remove it to go by the time stamps.',
        )


def _out_of_sequence(stamps: Sequence[str]) -> list[int]:
    """The positions that some longest rising subsequence leaves out: both of a swapped pair, one of a moved run."""
    rank = {stamp: i for i, stamp in enumerate(sorted(set(stamps)))}
    ending = _rising_lengths([rank[stamp] for stamp in stamps])
    starting = _rising_lengths([-rank[stamp] for stamp in reversed(stamps)])[::-1]
    longest = max(ending)
    on_one = [a + b - 1 == longest for a, b in zip(ending, starting, strict=True)]
    rivals = Counter(place for place, is_on in zip(ending, on_one, strict=True) if is_on)
    return [i for i, place in enumerate(ending) if not on_one[i] or rivals[place] > 1]


def _rising_lengths(values: Sequence[int]) -> list[int]:
    """For each value, the length of the longest subsequence that never falls and ends there."""
    lowest_ends: list[int] = []
    lengths = []
    for value in values:
        length = bisect_right(lowest_ends, value)
        lowest_ends[length : length + 1] = [value]
        lengths.append(length + 1)
    return lengths
