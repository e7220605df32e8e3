"""Correcting diluted samples to full strength. The sheet gives percent, where sequence lists often give factors."""

import numpy as np
import pandas as pd

from peakloom.errors import InputError
from peakloom.sources.quantification.assay import Assay, Floats, Mask
from peakloom.tabular.cells import heading_key
from peakloom.wording import joined, quoted

_FACTOR_HEADINGS = ("dilutionfactor", "dilfactor", "dil", "folddilution", "sampledilutionfactor")


def dilution_factors(assay: Assay) -> Floats:
    """A standard's nominal concentration is that in its vial, and a dilution series is meant to stay diluted."""
    names, strength = assay.samples.index, assay.samples["dilution"].to_numpy(dtype=float)
    diluted = assay.of_type("study", "qc", "reference") & ~np.isnan(strength) & (strength != 100)
    if (empty := diluted & (strength <= 0)).any():
        raise InputError(
            f"The dilution of {quoted(names[empty])} is 0. In the sheet, give the percentage of full strength, such as"
            " 10 for a tenfold dilution."
        )
    typed = diluted & ~np.isclose(strength, [assay.exported_dilutions.get(name, np.nan) for name in names])
    _refuse_factors(assay, strength, typed)
    if typed.any():
        cases = (
            f"{quoted(names[typed & (strength == percent)], most=3)} by {100 / percent:.4g}"
            for percent in np.unique(strength[typed])
        )
        assay.warnings.append(
            f'The sheet\'s "dilution" is a percentage of full strength, so these were multiplied: {joined(cases)}.'
            " For a twofold dilution, write 50."
        )
    _warn_of_factor_columns(assay)
    if diluted.any():
        assay.method.append(f"Diluted samples ({diluted.sum():,}) were corrected to full strength after censoring.")
    analytes = (assay.features["quantification"] != "internal_standard").to_numpy(dtype=bool)
    return 100 / np.where(diluted[:, None] & analytes, strength[:, None], 100)


def _warn_of_factor_columns(assay: Assay) -> None:
    """Such a column is the user's own, and the vendor's software may have applied it already."""
    for heading in assay.samples.columns:
        if heading_key(heading) in _FACTOR_HEADINGS:
            factors = pd.to_numeric(assay.samples[heading].dropna(), errors="coerce")
            if (factors != 1).any():
                assay.warnings.append(
                    f"The sheet's {quoted([heading])} was not applied. If the values do not include it yet, add a"
                    ' "dilution" column with the percentage of full strength: 25 for a factor of 4.'
                )


def _refuse_factors(assay: Assay, strength: Floats, typed: Mask) -> None:
    """Among factors, 1 is what marks the undiluted. A standard or blank at 100 settles it, since none is so diluted."""
    if (strength[assay.samples["type"].isin(["standard", "blank"]).to_numpy(dtype=bool)] == 100).any():
        return
    judged = assay.of_type("study") if assay.of_type("study").any() else assay.of_type("qc", "reference")
    ones = judged & typed & (strength == 1)
    if ones.sum() > (judged & (strength == 100)).sum():
        raise InputError(
            f'The sheet\'s "dilution" looks like factors: it is 1 for {quoted(assay.samples.index[ones], most=3)},'
            " which would multiply their values by 100. It is a percentage of full strength: write 100, or nothing,"
            " for an undiluted sample and 50 for a twofold dilution. If they really are at 1%, write 100 for a standard"
            " or blank."
        )
