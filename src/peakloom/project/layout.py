"""What peakloom writes into a project's folder."""

import re

RESULTS = "results"
WORK = "work"
SET_ASIDE = "set-aside"
MANIFEST = "peakloom-manifest.jsonl"

_OWN_FOLDER = re.compile(rf"{RESULTS}(-\d+\.\d+.*)?|{WORK}|logs|{SET_ASIDE}")


def is_own_folder(name: str) -> bool:
    """Whether runs make a folder of this name, which a search for the user's data should then pass over."""
    return bool(_OWN_FOLDER.fullmatch(name))
