"""The keys under `extraction`."""

from pydantic import Field

from peakloom.project.settings.kinds import Positive, Section


class Extraction(Section):
    """Overrides of what is measured from each raw file."""

    mz_tolerance_ppm: Positive | None = Field(default=None, description="How far one ion's m/z strays between scans.")
    noise_floor: Positive | None = Field(default=None, description="The intensity below which points are noise.")
    peak_width_s: Positive | None = Field(
        default=None, description="A typical peak's width at half height, in seconds."
    )
