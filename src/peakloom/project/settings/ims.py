"""The keys under `ims`."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from peakloom.project.settings.kinds import AnyCase, FilePath, Name, OneOrMore, Positive, Section, Whole

Step = Literal[
    "align_rip", "normalise", "baseline", "subtract_noise", "crop", "wavelet", "savitzky_golay", "median", "gaussian"
]
Picker = Literal["tophat", "watershed", "jibb", "layer"]


def _odd(points: int) -> int:
    if points % 2 == 0:
        raise ValueError("it should be odd, so that the window has a middle")
    return points


Window = Annotated[Whole, Field(ge=3, le=51), AfterValidator(_odd)]


class Ims(Section):
    """How MCC-IMS measurements become features. Mobilities are 1/K0, in Vs/cm2."""

    preprocessing: Annotated[tuple[Annotated[Step, AnyCase], ...], OneOrMore] = Field(
        default=("align_rip", "normalise", "baseline", "crop", "wavelet", "savitzky_golay", "median", "gaussian"),
        description="The steps that each raw file goes through, in order.",
    )
    baseline_quantile: Annotated[Positive, Field(lt=1)] = Field(
        default=0.25, description="The quantile over time that `baseline` subtracts at each mobility."
    )
    min_mobility: Positive = Field(
        default=0.4, description="The 1/K0 up to which there is only noise: `subtract_noise` reads it, `crop` cuts it."
    )
    wavelet: Annotated[Name, AnyCase] = Field(
        default="db8", description="The wavelet of that step: any discrete one of PyWavelets, such as `sym8` or `haar`."
    )
    wavelet_levels: Whole = Field(default=4, ge=1, le=10, description="How many scales `wavelet` denoises.")
    savitzky_golay_window: Window = Field(default=9, description="The spectra in the window of `savitzky_golay`.")
    savitzky_golay_degree: Whole = Field(default=2, ge=0, le=6, description="The degree of its polynomial.")
    median_window: Window = Field(default=9, description="The side of the square window of `median`, in points.")
    gaussian_sigma: Annotated[Positive, Field(le=25)] = Field(
        default=1, description="The standard deviation of `gaussian`, in points."
    )
    pickers: Annotated[tuple[Annotated[Picker, AnyCase], ...], OneOrMore] = Field(
        default=(),
        description="The pickers for `discover` to choose among, of which the first makes the table; by default"
        " `layer` if there is one, `watershed`, `tophat` and `jibb`.",
    )
    layer: FilePath | None = Field(default=None, description="A VisualNow layer, whose windows `layer` measures.")
    noise_level: Annotated[Positive, Field(lt=1)] = Field(
        default=0.001, description="What the pickers take for noise, as a share of the reactant ion peak's height."
    )
    alignment: Annotated[Literal["grid", "dbscan"], AnyCase] = Field(
        default="grid", description="How the peaks of different samples are matched."
    )
    grid_mobility_radius: Annotated[Positive, Field(ge=0.0005, le=0.4)] = Field(
        default=0.015, description="About half the width of a grid cell, in 1/K0."
    )
    grid_rt_growth: Annotated[Positive, Field(le=1)] = Field(
        default=0.1, description="How fast the grid's cells grow with retention time."
    )
    dbscan_eps: Annotated[Positive, Field(le=1)] = Field(
        default=0.025, description="How near two peaks of a cluster are, in standard deviations of all positions."
    )
    dbscan_min_samples: Whole = Field(default=2, ge=1, description="How many peaks that near start a cluster.")

    @property
    def chosen_pickers(self) -> tuple[Picker, ...]:
        found: tuple[Picker, ...] = ("watershed", "tophat", "jibb")
        return tuple(dict.fromkeys(self.pickers)) or (("layer", *found) if self.layer else found)

    @field_validator("preprocessing")
    @classmethod
    def _noise_before_crop(cls, steps: tuple[Step, ...]) -> tuple[Step, ...]:
        if "crop" in steps and "subtract_noise" in steps[steps.index("crop") :]:
            raise ValueError('"subtract_noise" should come before "crop", which cuts off the noise that it measures')
        return steps

    @field_validator("pickers", mode="before")
    @classmethod
    def _not_peax(cls, pickers: object) -> object:
        if "peax" in str(pickers).lower():
            raise ValueError('PEAX should be run apart, for its licence. Give its peak lists in "file" or "table"')
        return pickers
