"""A Study as files for other tools. Snakemake imports this at every start, so it imports no writer."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import Any

from peakloom.errors import InputError, suggest
from peakloom.export.private_columns import private_columns
from peakloom.project.config import Config
from peakloom.project.loading import CONFIG_FILE
from peakloom.project.problems import quoted

# Each is a module of formats/ with `write(handover, folder)`. Beside it, what its extra of the same name installs.
EXPORTS = {
    "anndata": "h5py",
    "excel": "xlsxwriter",
    "gnps": None,
    "isatab": None,
    "metaboanalyst": None,
    "mzqc": None,
    "mztab": None,
    "npyc": None,
    "sirius": None,
    "w4m": None,
}
# What some formats describe, and the sources whose features are that.
_IONS = ("ions, with their m/z and spectra", ("lcms", "table"))
_MASS_SPECTROMETRY = ("mass spectrometry", ("lcms", "table", "targeted"))
_DESCRIBES = dict.fromkeys(("gnps", "sirius"), _IONS) | dict.fromkeys(("isatab", "mzqc", "mztab"), _MASS_SPECTROMETRY)
_OTHER_NAMES = {"h5ad": "anndata", "xlsx": "excel", "fbmn": "gnps", "maf": "isatab", "metabolights": "isatab"}
_OTHER_NAMES |= {"mgf": "sirius", "workflow4metabolomics": "w4m", "galaxy": "w4m"}


def check_exports(config: Config, records: Sequence[Mapping[str, Any]]) -> None:
    """Raise `InputError` if `exports` or `private` would fail a job. `records` are the sheet's rows."""
    unfit = {name: what for name, (what, sources) in _DESCRIBES.items() if config.source not in sources}
    for name in config.exports:
        if name not in EXPORTS:
            raise InputError(
                f'{CONFIG_FILE}: {quoted([name])} under "exports" is not an export.'
                f"{suggest(_OTHER_NAMES.get(name, name), EXPORTS)} Choose from {', '.join(EXPORTS)}."
                " The CSV tables are always written."
            )
        if name in unfit:
            raise InputError(
                f'{CONFIG_FILE}: the export "{name}" describes {unfit[name]}, which "source: {config.source}" does not'
                f" give. Remove it. These would work: {', '.join(other for other in EXPORTS if other not in unfit)}."
            )
        if (package := EXPORTS[name]) and not find_spec(package):
            raise InputError(f'The export "{name}" needs {package}. Install it with: pip install "peakloom[{name}]"')
    private_columns(config.private, records)
