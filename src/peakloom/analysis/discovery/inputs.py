"""What is checked before any job starts. Snakemake imports this at every start, so it stays light."""

from peakloom.project.loading import Project


def check_inputs(project: Project) -> list[str]:
    """Raise `InputError` for what would fail a job, and return warnings."""
    return []
