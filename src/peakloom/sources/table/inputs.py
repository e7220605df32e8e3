"""What is checked before any job starts. Snakemake imports this at every start, so it stays light."""

from peakloom.project.loading import Project


def check_inputs(project: Project) -> list[str]:
    """A table may be large, so it is first opened by the job that reads it."""
    return []
