"""The keys under `targeted` and `calibration`."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from peakloom.project.settings.kinds import AnyCase, FilePath, Name, OneOrMore, Positive, Section


def _plain_weight(value: object) -> object:
    return "".join(value.lower().split()).replace("^", "").replace("²", "2") if isinstance(value, str) else value


class Targeted(Section):
    """How an assay's exports are read and censored."""

    method: FilePath | None = Field(
        default=None, description="An nPYc method file (JSON) with each compound's name, unit and quantification type."
    )
    limits: Annotated[tuple[FilePath, ...], OneOrMore] = Field(
        default=(), description="A table of each compound's limits: one for all, or one for each entry of `table`."
    )
    unit: str | None = Field(
        default=None, description="The unit to take where an export gives several, or to state where it gives none."
    )
    censor: Annotated[Literal["both", "lower"], AnyCase] = Field(
        default="both", description="Censor at both limits of quantification, or keep the values above the upper one."
    )
    common_limits: bool = Field(
        default=True, description="Censor every batch at the highest LLOQ and the lowest ULOQ of any."
    )
    noise_fill: bool = Field(
        default=False, description="Give TargetLynx values under the LLOQ the concentration of the noise."
    )
    noise_reference: Annotated[tuple[Name, ...], OneOrMore] = Field(
        default=(),
        description="For each export, the sample whose response scales the noise, if not its middle standard.",
    )


class Calibration(Section):
    """How curves are fitted to the samples of type `standard`."""

    nominal: FilePath | None = Field(
        default=None, description="A table of the standards' and QCs' nominal concentrations, if the export lacks them."
    )
    response: Annotated[Literal["ratio", "area"], AnyCase] = Field(
        default="ratio", description="Fit the ratio to the internal standard where there is one, or always the area."
    )
    curve: Annotated[Literal["linear", "quadratic"], AnyCase] = Field(
        default="linear", description="The shape of every compound's curve."
    )
    weight: Annotated[Literal["1/x", "1/x2", "none"], BeforeValidator(_plain_weight)] = Field(
        default="1/x", description="The weight of each standard in the fit, where x is its nominal concentration."
    )
    unit: str | None = Field(default=None, description="The unit of the nominal concentrations.")
    tolerance_percent: Positive = Field(
        default=20, description="How far a standard or QC may read from nominal, and the most that its RSD may be."
    )
