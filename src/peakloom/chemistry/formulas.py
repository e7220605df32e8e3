"""An ion's m/z from a formula and an adduct."""

import re
from functools import cache

from peakloom.chemistry.openms import openms

_ELECTRON = 0.000548579909
_ATOM = re.compile(r"(?:\[(\d+)([A-Z][a-z]?)\]|(?:\((\d+)\))?([A-Z][a-z]?))(\d*)")
_ADDUCT = re.compile(r"(\[)?(\d*)M((?:[+-]\d*[A-Za-z][A-Za-z0-9]*)*)(?(1)\](\d*)|())([+-])?")
_SOLVENTS = {"FA": "CH2O2", "ACN": "C2H3N", "MeOH": "CH4O", "Hac": "C2H4O2", "HAc": "C2H4O2", "TFA": "C2HF3O2"}
# The charge that each part brings, for an adduct that states none.
_CHARGES = {"H": 1, "Na": 1, "K": 1, "Li": 1, "NH4": 1, "Cl": -1, "Br": -1, "HCOO": -1, "CH3COO": -1}


def formula_mass(formula: str) -> float:
    """The monoisotopic mass. Isotopes are written `[13C]`, `(13)C` or `D`. Raises `ValueError` with the cause."""
    text = "".join(formula.split())
    if not text or _ATOM.sub("", text):
        raise ValueError(
            f'"{formula}" is not a formula. Write it with no charge or groups, as C6H13NO2 or C5[13C]H13NO2.'
        )
    mass = 0.0
    for isotope, labelled, other_isotope, element, count in _ATOM.findall(text):
        number = isotope or other_isotope
        atom = (f"({number})" if number else "") + (labelled or element)
        try:
            mass += _atom_mass(atom) * int(count or 1)
        except RuntimeError:
            raise ValueError(f'"{formula}" has "{atom}", which is no known element or isotope. Correct it.') from None
    return mass


@cache
def _atom_mass(atom: str) -> float:
    return float(openms().EmpiricalFormula("(2)H" if atom == "D" else atom).getMonoWeight())


def adduct_charge(adduct: str) -> int:
    """The signed charge, as stated or as the parts imply. Raises `ValueError` with the cause."""
    return _parse(adduct)[2]


def ion_mz(formula: str, adduct: str) -> float:
    """The m/z of an adduct such as `[M+H]+`, `[2M+Na]+` or `[M-2H]2-`. Raises `ValueError` with the cause."""
    molecules, parts, charge = _parse(adduct)
    added = sum(count * formula_mass(_SOLVENTS.get(part, part)) for count, part in parts)
    return (molecules * formula_mass(formula) + added - charge * _ELECTRON) / abs(charge)


def _parse(adduct: str) -> tuple[int, list[tuple[int, str]], int]:
    match = _ADDUCT.fullmatch(re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", "".join(adduct.split())))
    if match:
        _, molecules, rest, size, _, sign = match.groups()
        parts = [(int(s + (n or "1")), part) for s, n, part in re.findall(r"([+-])(\d*)([A-Za-z0-9]+)", rest)]
        charge = int(sign + (size or "1")) if sign else sum(n * _CHARGES.get(part, 0) for n, part in parts)
        if charge:
            return int(molecules or 1), parts, charge
    raise ValueError(f'"{adduct}" is not an adduct with a charge. Write it as [M+H]+, [M-H]-, [2M+Na]+ or [M+2H]2+.')
