"""The keys under `suitability`."""

from typing import Annotated, Literal

from pydantic import Field

from peakloom.project.settings.kinds import AnyCase, Name, OneOrMore, Positive, Section


class Suitability(Section):
    """The limits that known compounds are judged by."""

    limits: Annotated[Literal["reference", "fixed"], AnyCase] = Field(
        default="reference", description="Judge against reference injections, or against the list's own values."
    )
    reference: Annotated[tuple[Name, ...], OneOrMore] = Field(
        default=(), description="The samples that set the limits, in place of the suitability injections or QCs."
    )
    sd: Positive = Field(default=2, description="The limits on m/z and area, in SDs of the reference injections.")
    rt_s: Positive = Field(default=3, description="The limit on retention time, in seconds to either side.")
    mz_ppm: Positive = Field(default=5, description="The fixed limit on m/z.")
    area_percent: Positive = Field(default=30, description="The fixed limit on area.")
    carry_over_percent: Positive = Field(
        default=1, description="The most that a blank may hold of the injection before it."
    )
