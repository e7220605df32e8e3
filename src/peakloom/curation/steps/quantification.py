"""Keeping the compounds of an assay by how they were quantified."""

from collections.abc import Sequence

from peakloom.curation.settings import Names
from peakloom.curation.step import Outcome, Settings, Skipped, masking, step
from peakloom.errors import InputError, suggest
from peakloom.study import Study
from peakloom.study.model import QUANTIFICATION_TYPES

_ANALYTES: Sequence[str] = tuple(kind for kind in QUANTIFICATION_TYPES if kind != "internal_standard")


def _known_types(settings: Settings) -> None:
    for kind in settings["keep"]:
        if kind not in QUANTIFICATION_TYPES:
            raise InputError(
                f'"{kind}" is not a quantification type.{suggest(kind, QUANTIFICATION_TYPES)}'
                f" There are: {', '.join(QUANTIFICATION_TYPES)}."
            )


@step(rule=_known_types)
def quantification(study: Study, *, keep: Names = _ANALYTES) -> Outcome:
    """Keep features whose quantification type is in `keep`: by default, all but the internal standards."""
    if "quantification" not in study.features:
        raise Skipped("The features have no quantification type.")
    kinds = study.features["quantification"]
    failing = ~kinds.isin(keep).to_numpy(dtype=bool)
    return Outcome(masking(study, failing, "quantification", lambda i: f"its type is {kinds.iloc[i]}"))
