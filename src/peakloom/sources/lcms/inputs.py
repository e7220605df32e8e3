"""What is checked before any job starts. Snakemake imports this at every start, so it stays light."""

from peakloom.project.compounds import read_compounds
from peakloom.project.loading import Project
from peakloom.sources.lcms.ions.inputs import check_ion_inputs


def check_inputs(project: Project) -> list[str]:
    """Raise `InputError` for what would fail a job, and return warnings."""
    config = project.config
    warnings: list[str] = []
    if config.convert:
        from peakloom.sources.lcms.raw.conversion import command_words  # brings NumPy

        command_words(config.convert)
    if config.compounds:
        read_compounds(project.folder / config.compounds, warnings)
    check_ion_inputs(project.folder, adducts=config.adducts, library=config.library)
    return warnings
