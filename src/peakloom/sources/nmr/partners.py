"""A feature of another Study, for SHY. This also runs before any job, so it does without pandas."""

import math

from peakloom.errors import InputError, suggest
from peakloom.files import StrPath
from peakloom.study.parts import read_part
from peakloom.wording import quoted


def read_partner(study: StrPath, feature: str) -> dict[str, float]:
    """The feature's value in each sample that has one and is not masked."""
    ids = read_part(study, "features", ["feature"])[0][0].to_pylist()
    if feature not in ids:
        raise InputError(
            f'config/config.yaml, "shy": {study} has no feature {quoted([feature])}.{suggest(feature, ids)}'
            " Give an id from the first column of that project's curated.csv."
        )
    samples = read_part(study, "samples", ["sample", "masked_by"])[0].to_pydict()
    # By position, since a sample may be called "feature".
    row = read_part(study, "values")[0].slice(ids.index(feature), 1).columns[1:]
    cells = zip(samples["sample"], samples["masked_by"], (column[0].as_py() for column in row), strict=True)
    return {name: value for name, masked, value in cells if not masked and value is not None and math.isfinite(value)}
