"""What is checked of `calibration` before any job starts. It stays light."""

from peakloom.errors import InputError
from peakloom.project.loading import CONFIG_FILE, Project
from peakloom.sources.quantification.nominals import read_nominals


def check_calibration(project: Project) -> list[str]:
    """Raise `InputError` for what would fail a job, and return warnings."""
    config, warnings = project.config, list[str]()
    if config.calibration is None:
        return warnings
    if config.source == "lcms":
        if not config.compounds or not config.calibration.nominal:
            raise InputError(
                f'{CONFIG_FILE}: to calibrate from raw files, name the compounds to measure as "compounds", and the'
                ' table of their concentrations as "nominal" under "calibration".'
            )
        if not any(row.record["type"] == "standard" and not row.excluded for row in project.injections):
            raise InputError(
                f'{config.samples} has no sample of type "standard", and "calibration" needs them. Give the'
                " calibrators that type."
            )
    if config.calibration.nominal:
        read_nominals(project.folder / config.calibration.nominal, warnings)
    return warnings
