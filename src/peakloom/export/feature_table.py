"""What the rows of a CSV table are: their units, limits, positions and names."""

from peakloom.export.delimited import CSV
from peakloom.export.handover import Handover
from peakloom.files import StrPath, replacing
from peakloom.study import Study
from peakloom.study.schema import MASK_COLUMNS


def write_feature_table(study: Study, path: StrPath) -> None:
    """Row for row with `write_csv`. A column stays though it is empty, so that a script finds it in every run."""
    own = [name for name in study.features if name not in MASK_COLUMNS]
    columns = dict.fromkeys(["mz", "rt", *own, *["mass_match"] * ("name_evidence" in own)])
    table = Handover(study, lambda: study).features[list(columns)]
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in CSV.frame("feature", table.index, table))
