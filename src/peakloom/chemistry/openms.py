"""pyOpenMS, which is slow to import and seldom needed."""

import locale
from functools import cache
from importlib import import_module
from types import ModuleType


@cache
def openms() -> ModuleType:
    """Importing version 3.3 sets the locale to C, after which the whole process would open text files as ASCII."""
    before = locale.setlocale(locale.LC_CTYPE)
    try:
        return import_module("pyopenms")
    finally:
        locale.setlocale(locale.LC_CTYPE, before)
