"""The list of adducts and in-source losses. Snakemake may import this at its start, so it does without NumPy."""

from dataclasses import dataclass

from peakloom.chemistry.formulas import adduct_charge, ion_mz
from peakloom.errors import InputError
from peakloom.files import RESOURCES, StrPath
from peakloom.tabular.cells import heading_key, read_cells
from peakloom.tabular.numbers import decimal_mark, parse_number
from peakloom.tabular.problems import Problems
from peakloom.wording import quoted

DEFAULT_LIST = RESOURCES / "adducts.tsv"
MOST_CHARGES = 3
_MOST_ADDUCTS = 300


@dataclass(frozen=True)
class Adduct:
    """An ion of a molecule of mass M has the m/z `slope * M + shift`. The commonest adduct of a polarity weighs 1."""

    name: str
    charge: int
    slope: float
    shift: float
    weight: float


def read_adducts(path: StrPath | None = None) -> tuple[Adduct, ...]:
    """Read a list, or ours, commonest first. Raises one `InputError` with all that is wrong with it."""
    path = path or DEFAULT_LIST
    rows = [row for row in read_cells(path).rows if not row.at(0).startswith("#")]
    headings = [heading_key(cell) for cell in rows[0].cells] if rows else []
    if "adduct" not in headings or not 1 < len(rows) <= _MOST_ADDUCTS + 1:
        raise InputError(
            f'{path} needs a column headed "adduct", and under it 1 to {_MOST_ADDUCTS} rows such as [M+H]+. '
            f"Start from a copy of {DEFAULT_LIST}."
        )
    name_at, weight_at = headings.index("adduct"), headings.index("weight") if "weight" in headings else None
    mark = decimal_mark(row.at(weight_at) for row in rows[1:])
    problems, adducts, lines = Problems(), [], dict[tuple[int, float, float], int]()
    for row in rows[1:]:
        try:
            adduct = _adduct(row.at(name_at), row.at(weight_at), mark)
        except ValueError as cause:
            problems.add(path, row.line, str(cause))
            continue
        first = lines.setdefault((adduct.charge, round(adduct.slope, 5), round(adduct.shift, 5)), row.line)
        if first != row.line:
            problems.add(path, [first, row.line], "both are the same ion, so neither could be chosen. Remove one.")
        adducts.append(adduct)
    problems.raise_any()
    most = {sign: max((a.weight for a in adducts if (a.charge > 0) == sign), default=1) for sign in (True, False)}
    scaled = [Adduct(a.name, a.charge, a.slope, a.shift, a.weight / most[a.charge > 0]) for a in adducts]
    return tuple(sorted(scaled, key=lambda adduct: (-adduct.weight, adduct.name)))


def _adduct(name: str, weight_text: str, mark: str | None) -> Adduct:
    charge = adduct_charge(name)
    if abs(charge) > MOST_CHARGES:
        raise ValueError(f"{name} has {abs(charge)} charges, and ions are grouped up to {MOST_CHARGES}. Remove it.")
    try:
        weight = parse_number(weight_text, mark)
    except ValueError as cause:
        raise ValueError(f"the weight {quoted([weight_text])} {cause}") from None
    if weight is not None and weight <= 0:
        raise ValueError(f"the weight {quoted([weight_text])} is not above 0. Correct it, or remove the row.")
    one, two = ion_mz("C", name), ion_mz("C2", name)
    if one == two:
        raise ValueError(f"{name} holds no molecule. Write M, 2M or 3M.")
    return Adduct(name, charge, round((two - one) / 12, 12), 2 * one - two, weight or 1.0)
