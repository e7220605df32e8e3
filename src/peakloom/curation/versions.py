"""What tells a finished project that a step would now give another result."""

import hashlib
import re
from functools import cache
from pathlib import Path

from peakloom.curation import STEPS

_PACKAGE = "peakloom.curation"
_IMPORT = re.compile(rf"from ({re.escape(_PACKAGE)}[\w.]*) import (\([^)]*\)|.*)")


def step_version(name: str) -> str:
    """A hash of the step's module and of those it imports from this package, so of its version and defaults too.

    The text is hashed, since importing the steps would add a second to every start of Snakemake.
    """
    texts, waiting = {}, [STEPS[name]]
    while waiting:
        module = waiting.pop()
        if module not in texts and (text := _source(module)):
            texts[module] = text
            for parent, names in _IMPORT.findall(text):
                waiting += [parent, *(f"{parent}.{inner}" for inner in re.findall(r"\w+", names))]
    return hashlib.sha256("".join(texts[module] for module in sorted(texts)).encode()).hexdigest()[:12]


@cache
def _source(module: str) -> str:
    """Empty for a name that is no module, and for the package itself, which only lists the steps."""
    if module == _PACKAGE:
        return ""
    place = Path(__file__).parent.joinpath(*module.removeprefix(f"{_PACKAGE}.").split("."))
    files = (place.with_suffix(".py"), place / "__init__.py")
    return next((file.read_text("utf-8") for file in files if file.is_file()), "")
