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
# These hand each feature over as an ion, with its m/z and spectra, which only some sources can give.
_OF_IONS, _SOURCES_OF_IONS = ("gnps", "sirius"), ("lcms", "table")
_OTHER_NAMES = {"h5ad": "anndata", "xlsx": "excel", "fbmn": "gnps", "maf": "isatab", "metabolights": "isatab"}
_OTHER_NAMES |= {"mgf": "sirius", "workflow4metabolomics": "w4m", "galaxy": "w4m"}


def check_exports(config: Config, records: Sequence[Mapping[str, Any]]) -> None:
    """Raise `InputError` if `exports` or `private` would fail a job. `records` are the sheet's rows."""
    for name in config.exports:
        if name not in EXPORTS:
            raise InputError(
                f'{CONFIG_FILE}: {quoted([name])} under "exports" is not an export.'
                f"{suggest(_OTHER_NAMES.get(name, name), EXPORTS)} Choose from {', '.join(EXPORTS)}."
                " The CSV tables are always written."
            )
        if name in _OF_IONS and config.source not in _SOURCES_OF_IONS:
            raise InputError(
                f'{CONFIG_FILE}: the export "{name}" needs ions with an m/z and spectra, which "source:'
                f' {config.source}" does not give. Remove it. These would work:'
                f" {', '.join(other for other in EXPORTS if other not in _OF_IONS)}."
            )
        if (package := EXPORTS[name]) and not find_spec(package):
            raise InputError(f'The export "{name}" needs {package}. Install it with: pip install "peakloom[{name}]"')
    private_columns(config.private, records)
