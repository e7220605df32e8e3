"""The report's sections, in order. A new one is a module with a `SECTION`, and a line here."""

from importlib import import_module

from peakloom.report.blocks import Section

_MODULES = (
    "verdict",
    "samples",
    "compounds",
    "extraction",
    "spectra",
    "breath",
    "assay",
    "features",
    "curation",
    "multivariate",
    "discovery",
    "browser",
    "methods",
    "settings",
)
SECTIONS: list[Section] = [import_module(f"{__name__}.{name}").SECTION for name in _MODULES]
