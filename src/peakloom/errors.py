"""The error that users see."""

import difflib
from collections.abc import Iterable
from importlib.util import find_spec


class InputError(ValueError):
    """Something the user can mend. The text names the file, the place, the cause and the remedy."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return ` Did you mean "x"?` for the nearest known word, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in sorted(known)}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""


def require_extra(what: str, extra: str, *modules: str) -> None:
    """Raise `InputError` unless the modules that an extra installs are there."""
    if not all(map(find_spec, modules)):
        raise InputError(f'{what} needs the extra "{extra}". Install it with: pip install "peakloom[{extra}]"')


def raise_if_passing(error: InputError) -> None:
    """A fault of the system may pass, so it fails the job and is not kept as a verdict on the file."""
    if isinstance(error.__cause__, OSError) and error.__cause__.errno:
        raise error.__cause__ from None
