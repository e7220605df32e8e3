"""From the spectra's jobs and the sheet to a Study."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from peakloom.errors import InputError, suggest
from peakloom.files import StrPath
from peakloom.sources.columns import read_about, read_columns
from peakloom.sources.nmr import remarks
from peakloom.sources.nmr.checks import Facts, find_faults
from peakloom.sources.nmr.experiment import commonest
from peakloom.sources.nmr.grid import feature_ids, grid_ppm
from peakloom.sources.nmr.partners import read_partner
from peakloom.sources.nmr.presets import CHECKS, MEASURED, Settings
from peakloom.sources.nmr.spectrum import Floats
from peakloom.study import StepRecord, Study, sample_table
from peakloom.study.own_columns import with_findings
from peakloom.wording import quoted

_ERETIC_REACH_PPM = 0.1
_TEXTS = ("acquired_at", "sha256", "pulse_program")


def nmr_study(records: Sequence[Mapping[str, Any]], files: Mapping[str, StrPath], settings: Settings) -> Study:
    """`records` are the sheet's rows. `files` has what `measure_into` wrote for each sample that is not excluded."""
    facts = {name: read_about(path) for name, path in sorted(files.items())}
    settings = {**settings, "pulse_program": _keep_one_experiment(facts, settings["pulse_program"])}
    samples = sample_table(with_findings(records, (_columns(facts.get(record["sample"])) for record in records)))
    usable = {name: facts[name] for name in samples.index if name in facts and "rejection" not in facts[name]}
    if not usable:
        causes = "".join(f"\n  {quoted([name])}: {each['rejection']}" for name, each in list(facts.items())[:5])
        raise InputError(f"No spectrum can be used.{causes or ' Every row of the sheet is excluded.'}")

    ppm, rows = grid_ppm(settings), samples.index.get_indexer(pd.Index(usable))
    values = np.full((len(samples), len(ppm)), np.nan)
    for row, name in zip(rows, usable, strict=True):
        values[row] = read_columns(files[name])[0]["intensity"]
    names = list(usable)
    found = find_faults(list(usable.values()), [values[row] for row in rows], ppm, settings)
    # A blank has no signal to weigh a distortion against, and no glucose or alanine.
    blanks = samples.index[samples["type"] == "blank"]
    of_blanks = ("calibration", "line_width") if settings["reference"] == "tsp" else ()
    faults = pd.DataFrame(
        [(names[row], check, reason) for row, check, reason in found if names[row] not in blanks or check in of_blanks],
        columns=["sample", "check", "reason"],
        dtype="str",
    )
    for check in CHECKS:
        samples[f"{check}_fail"] = samples.index.isin(faults["sample"][faults["check"] == check])
    short = [name for row, name in zip(rows, usable, strict=True) if np.isnan(values[row]).any()]
    for name in short:
        low, high = usable[name]["covered_ppm"]
        samples.loc[name, "check_message"] = f"It covers only {low:.2f} to {high:.2f} ppm; the rest is missing."
    flags = faults.groupby("sample")["reason"].agg(lambda reasons: f" Flagged: {'; '.join(reasons)}.")
    samples["check_message"] = (samples["check_message"] + flags.reindex(samples.index, fill_value="")).str.strip()

    features = pd.DataFrame({"mz": np.nan, "rt": np.nan, "ppm": ppm}, index=feature_ids(ppm))
    tables = {"spectrum_faults": faults, "spectrum_excerpts": _excerpts(usable)}
    if settings["shy"]:
        tables["shy"] = _partners(settings["shy"], samples.index)
    record = StepRecord(
        "nmr",
        settings,
        warnings=tuple(remarks.warnings(usable, samples, short, settings)),
        figures={"method": remarks.method(usable, settings)},
    )
    study = Study(samples, features, values, (record,), tables=tables)
    rejected = (samples["check_status"] == "rejected").to_numpy()
    study = study.mask_samples(rejected, "check", samples["check_message"][rejected].tolist())
    return _without_regions(study, ppm, usable, settings)


def _keep_one_experiment(facts: Mapping[str, dict[str, Any]], named: str | None) -> str:
    """Reject the spectra of any other pulse program than the one that is returned."""
    readable = [each for each in facts.values() if "rejection" not in each]
    programs = [each["pulse_program"] for each in readable]
    if named and programs and named not in programs:
        raise InputError(
            f'config/config.yaml: no spectrum has the "pulse_program" {quoted([named])}.{suggest(named, set(programs))}'
            f" The sheet's spectra have {quoted(sorted(set(programs)))}."
        )
    chosen = named or commonest(programs)
    for each in readable:
        if each["pulse_program"] != chosen:
            each["rejection"] = (
                f"Its pulse program is {each['pulse_program']}, and the study's is {chosen}. Experiments are not mixed:"
                ' give each its own project, with "pulse_program" under "nmr".'
            )
    return chosen


def _columns(facts: Facts | None) -> dict[str, Any]:
    known = facts or {}
    columns = {name: known.get(name, "") for name in _TEXTS}
    columns["check_status"] = "" if facts is None else "rejected" if "rejection" in facts else "ok"
    columns["check_message"] = known.get("rejection", "")
    if columns["check_status"] != "ok":
        return columns | dict.fromkeys(MEASURED, np.nan)
    offsets = {
        f"{check}_offset": max(filter(np.isfinite, known[check]), key=abs, default=np.nan)
        for check in ("baseline", "solvent")
    }
    return columns | {name: offsets.get(name, known.get(name, np.nan)) for name in MEASURED}


def _excerpts(usable: Mapping[str, Facts]) -> pd.DataFrame:
    """What each check looked at, as a curve from `start` to `end`."""
    rows = [
        (name, check, start, end, np.array(curve, np.float32))
        for name, facts in usable.items()
        for check, (start, end, curve) in facts["excerpts"].items()
    ]
    return pd.DataFrame(rows, columns=["sample", "check", "start", "end", "curve"])


def _partners(entries: Sequence[Mapping[str, str]], names: "pd.Index[str]") -> pd.DataFrame:
    """The other Studies' values for these samples, so that the results stand without those Studies."""
    rows = []
    for study, feature in dict.fromkeys((entry["study"], entry["feature"]) for entry in entries):
        values = read_partner(study, feature)
        rows += [(study, feature, name, values.get(name, np.nan)) for name in names]
    return pd.DataFrame(rows, columns=["study", "feature", "sample", "value"])


def _without_regions(study: Study, ppm: Floats, usable: Mapping[str, Facts], settings: Settings) -> Study:
    """Mask the points in an excluded region, ends included, and the bins that reach into one."""
    regions = [(low, high, "an excluded region") for low, high in settings["exclude_ppm"]]
    for centre in sorted({facts["eretic_ppm"] for facts in usable.values() if "eretic_ppm" in facts}):
        regions.append((centre - _ERETIC_REACH_PPM, centre + _ERETIC_REACH_PPM, "the ERETIC signal"))
    reach = settings["bin_width_ppm"] / 2 - 1e-9 if settings["bin_width_ppm"] else 1e-9
    for low, high, what in regions:
        inside = (ppm + reach >= low) & (ppm - reach <= high)
        study = study.mask_features(inside, "exclude", f"in {what}, {low:g} to {high:g} ppm")
    return study.mask_features(
        np.asarray(np.isnan(study.values).all(axis=0)), "check", "no spectrum reaches this shift"
    )
