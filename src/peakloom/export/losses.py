"""What a format has no place for."""

from peakloom.export.folder import Folder
from peakloom.export.handover import Handover


def note_censored(handover: Handover, folder: Folder) -> None:
    """For a format whose values must be numbers."""
    if count := handover.censored:
        folder.note(
            f"The format takes only numbers, so values beyond a limit ({count:,}) are written as missing. curated.csv"
            ' has them as <LOD, <LLOQ or >ULOQ, and the step "impute" gives them numbers.'
        )


def note_technique(handover: Handover, folder: Folder) -> None:
    """For a format that calls every study mass spectrometry."""
    if handover.features["unit"].any() and handover.features[["mz", "rt"]].isna().all(axis=None):
        folder.note("The format describes mass spectrometry. If these values came from NMR, correct its terms.")
