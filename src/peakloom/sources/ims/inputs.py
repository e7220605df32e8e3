"""What is checked before any job starts. Snakemake imports this at every start, so it stays light."""

from collections import Counter
from pathlib import Path
from typing import Any

from peakloom.errors import InputError, require_extra, suggest
from peakloom.project.loading import CONFIG_FILE, Project
from peakloom.sources.ims.kinds import LISTED, MEA_REFUSAL, files_in, kind_of
from peakloom.sources.ims.layers import read_layer
from peakloom.wording import quoted

_FILES_OPENED = 9  # to tell a study of raw files from one of peak lists
_ALIGNMENT_KEYS = ("alignment", "grid_", "dbscan_")


def check_inputs(project: Project) -> list[str]:
    """Raise `InputError` for what would fail a job, and return warnings."""
    config, ims = project.config, project.config.ims
    for table in config.table:
        if not files_in([project.folder / table], ("list",)):
            raise InputError(f'{table} holds no PEAX or BreathPy peak lists. Correct "table" in {CONFIG_FILE}.')
    if "layer" in ims.pickers and not ims.layer:
        raise InputError(f'{CONFIG_FILE}: the picker "layer" needs its windows. Add "layer: FILE" under "ims".')
    if ims.savitzky_golay_degree >= ims.savitzky_golay_window:
        raise InputError(f'{CONFIG_FILE}: "ims.savitzky_golay_degree" should be less than the window. Lower it.')
    listed = file_settings(project)["pickers"] == [LISTED]
    if not listed or ims.alignment == "dbscan":
        require_ims_extra()
    if listed:
        unused = sorted(f'"{key}"' for key in ims.model_fields_set if not key.startswith(_ALIGNMENT_KEYS))
        idle = f'Peak lists are only aligned, so these keys under "ims" do nothing: {", ".join(unused)}.'
        return [idle] if unused else []
    if "wavelet" in ims.model_fields_set:
        _check_wavelet(ims.wavelet)
    if ims.layer and "layer" not in ims.chosen_pickers:
        return ['"ims.layer" is not used, since "layer" is not among "ims.pickers".']
    if len(set(ims.pickers)) > 1 and not config.discover:
        return [f'Without "discover" to choose among the pickers, the table is that of the first, "{ims.pickers[0]}".']
    return []


def _check_wavelet(name: str) -> None:
    import pywt  # brings NumPy

    if name not in (known := pywt.wavelist(kind="discrete")):
        raise InputError(
            f'{CONFIG_FILE}: "ims.wavelet" is {quoted([name])}, which is no discrete wavelet of PyWavelets.'
            f'{suggest(name, known)} Write one such as "db8", "sym8", "coif3" or "haar".'
        )


def require_ims_extra() -> None:
    require_extra("MCC-IMS data", "ims", "pywt", "skimage", "sklearn")


def file_settings(project: Project) -> dict[str, Any]:
    """All that one file's job depends on, as plain JSON: not the alignment, and the layer's windows for its path."""
    ims = project.config.ims
    settings = {key: value for key, value in ims.model_dump(mode="json").items() if not key.startswith(_ALIGNMENT_KEYS)}
    layer = settings.pop("layer")
    if _has_lists(project):
        return settings | {"pickers": [LISTED]}
    windows = {"windows": read_layer(project.folder / layer)} if "layer" in ims.chosen_pickers else {}
    return settings | windows | {"pickers": list(ims.chosen_pickers)}


def alignment_settings(project: Project) -> dict[str, Any]:
    return {key: value for key, value in project.config.ims if key.startswith(_ALIGNMENT_KEYS)}


def table_files(project: Project) -> dict[str, list[Path]]:
    """The peak lists that each entry of `table` stands for."""
    return {table: files_in([project.folder / table], ("list",)) for table in project.config.table}


def _has_lists(project: Project) -> bool:
    if project.config.table:
        return True
    paths = [project.folder / row.path for row in project.injections if not row.excluded]
    opened = paths[:: max(1, len(paths) // _FILES_OPENED)]
    kinds = Counter(map(_kind_or_workbook, opened))
    if kinds["mea"] == len(opened) > 0:
        raise InputError(f"{opened[0]} {MEA_REFUSAL}")
    return kinds["list"] > kinds["raw"]


def _kind_or_workbook(path: Path) -> str | None:
    return "list" if path.suffix.lower() == ".xlsx" else kind_of(path)
