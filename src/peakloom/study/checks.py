"""The checks of a Study's samples, as a file."""

from peakloom.files import StrPath
from peakloom.spreadsheets import rows_of, write_tsv
from peakloom.study.model import Study


def write_checks(study: Study, path: StrPath) -> None:
    """Write `checks.tsv`: whether each sample that is not excluded could be used."""
    samples = study.samples[study.samples["masked_by"] != "exclude"]
    checks = samples[["file", "check_status", "check_message"]].set_axis(["file", "status", "message"], axis="columns")
    write_tsv(path, rows_of(checks))
