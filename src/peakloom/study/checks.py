"""The checks of a Study's samples, as a file."""

from peakloom.files import StrPath, replacing
from peakloom.study.model import Study


def write_checks(study: Study, path: StrPath) -> None:
    """Write `checks.tsv`: whether each sample that is not excluded could be used."""
    samples = study.samples[study.samples["masked_by"] != "exclude"]
    checks = samples[["file", "check_status", "check_message"]].set_axis(["file", "status", "message"], axis="columns")
    with replacing(path) as partial:
        checks.to_csv(partial, sep="\t", lineterminator="\n", compression=None)
