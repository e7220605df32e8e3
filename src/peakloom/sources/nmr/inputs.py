"""What is checked before any job starts. Snakemake imports this at every start, so it stays light."""

from collections.abc import Iterator

from peakloom.errors import InputError, require_extra
from peakloom.project.loading import CONFIG_FILE, Project
from peakloom.project.sheet.paths import is_nmr_experiment
from peakloom.sources.nmr.experiment import Experiment
from peakloom.sources.nmr.presets import (
    BASELINE_SPAN,
    CHECKS,
    MEASURED,
    SHAPES,
    SIGNALS,
    WINDOW_PPM,
    Settings,
    resolved,
    windows_in,
)
from peakloom.wording import quoted

FEWEST_CORRELATED = 3
_OTHER_CONVENTION_PPM = 0.03  # tables differ by less on where a signal belongs
_FEWEST_BINS, _MOST_BINS = 2, 200_000


def check_inputs(project: Project) -> list[str]:
    """Raise `InputError` for what would fail a job, and return warnings."""
    require_extra('"source: nmr"', "nmr", "nmrglue")
    settings = resolved(project.config.nmr.model_dump(mode="json"))
    _check_reference(settings)
    _check_baseline(settings)
    _check_shifts(settings)
    _check_folders(project)
    ours = {*MEASURED, *(f"{check}_fail" for check in CHECKS), "pulse_program"}
    taken = sorted(ours & {column for row in project.injections for column in row.record})
    replaced = f"The sheet's {quoted(taken)} will be replaced by what is read from the spectra. Rename to keep both."
    return ([replaced] if taken else []) + list(_check_correlations(project))


def _check_reference(settings: Settings) -> None:
    name, ppm = settings["reference"], settings["reference_ppm"]
    if name in SHAPES:
        if ppm is None:
            raise InputError(
                f'{CONFIG_FILE}: "reference: {name}" needs the shift at which it belongs. Add a line such as'
                ' "reference_ppm: 8.46" under "nmr".'
            )
    elif ppm is not None and abs(ppm - SIGNALS[name].ppm) > _OTHER_CONVENTION_PPM:
        raise InputError(
            f'{CONFIG_FILE}: "reference_ppm" is {ppm:g}, but the reference is the {SIGNALS[name].name}, which lies near'
            f' {SIGNALS[name].ppm:g} ppm. For another signal, write "reference: singlet" or "reference: doublet".'
        )


def _check_baseline(settings: Settings) -> None:
    for low, high in settings["baseline_ppm"]:
        if not windows_in((low, high)):
            raise InputError(
                f'{CONFIG_FILE}: {low:g} to {high:g} under "baseline_ppm" holds none of the windows that are judged.'
                f" They run in steps of {WINDOW_PPM:g} from {BASELINE_SPAN[0]:g} to {BASELINE_SPAN[1]:g} ppm. Make the"
                " region cover one."
            )


def _check_shifts(settings: Settings) -> None:
    low, high = settings["range_ppm"]
    if (width := settings["bin_width_ppm"]) and not _FEWEST_BINS <= (high - low) / width <= _MOST_BINS:
        raise InputError(
            f'{CONFIG_FILE}: "bin_width_ppm" is {width:g}, but {_FEWEST_BINS} to {_MOST_BINS:,} bins must fit between'
            f' {low:g} and {high:g} ppm. Change it, or "range_ppm".'
        )
    for shift in settings["stocsy"]:
        if not low <= shift <= high:
            raise InputError(
                f'{CONFIG_FILE}: {shift:g} under "stocsy" is outside the grid, {low:g} to {high:g} ppm. Correct it.'
            )
        for start, end in settings["exclude_ppm"]:
            if start <= shift <= end:
                raise InputError(
                    f'{CONFIG_FILE}: {shift:g} under "stocsy" is in the excluded region {start:g} to {end:g} ppm.'
                    ' Correct it, or change "exclude_ppm".'
                )


def _check_folders(project: Project) -> None:
    rows = [row for row in project.injections if not row.excluded]
    if rows and not any(is_nmr_experiment(Experiment.at(project.folder / row.path).folder) for row in rows):
        raise InputError(
            f'{project.config.samples}: "source: nmr" needs Bruker experiments, and {quoted([rows[0].record["file"]])}'
            ' is none. In "file", name the numbered folder that holds acqus and pdata.'
        )


def _check_correlations(project: Project) -> Iterator[str]:
    nmr = project.config.nmr
    names = {
        row.sample for row in project.injections if not row.excluded and row.record.get("type") in (None, "", "study")
    }
    if nmr.stocsy and len(names) < FEWEST_CORRELATED:
        raise InputError(
            f'{CONFIG_FILE}: "stocsy" needs {FEWEST_CORRELATED} study samples, and there are {len(names)}. Remove it.'
        )
    for entry in nmr.shy:
        from peakloom.sources.nmr.partners import read_partner  # brings pyarrow

        folder = project.folder / entry.study
        if folder.resolve().is_relative_to((project.folder / "results").resolve()):
            raise InputError(f'{CONFIG_FILE}: "shy" names this project\'s own results. Use "stocsy" within one Study.')
        theirs = read_partner(folder, entry.feature).keys()
        lacking, feature = sorted(names - theirs), f"{quoted([entry.feature])} in {entry.study}"
        if len(names & theirs) < FEWEST_CORRELATED:
            raise InputError(
                f'{CONFIG_FILE}: "shy" needs {FEWEST_CORRELATED} study samples with a value of {feature}, and there are'
                f" {len(names & theirs)}. Samples are matched by name: this sheet has {quoted(sorted(names), most=2)},"
                f" and that Study has values for {quoted(sorted(theirs), most=2) or 'none'}. Name them alike."
            )
        if lacking:
            yield f"SHY leaves out the study samples with no value of {feature}: {quoted(lacking, most=4)}."
