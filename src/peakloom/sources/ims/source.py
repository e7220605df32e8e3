"""MCC-IMS breath measurements, as a source."""

from peakloom.study.schema import ACQUIRED_AT, Part, Parts, Traits
from peakloom.study.sources import NewData, Source

_MOBILITY = "Vs/cm²"
_FEATURES = (
    Part("mobility", "1/K0 at the cell's centre", _MOBILITY),
    Part("rt_start", "The cell's bounds", "s"),
    Part("rt_end", "The cell's bounds", "s"),
    Part("mobility_start", "The cell's bounds", _MOBILITY),
    Part("mobility_end", "The cell's bounds", _MOBILITY),
    Part("peak_rt", "The median place of its peaks", "s"),
    Part("peak_mobility", "The median place of its peaks", _MOBILITY),
    Part("name", "With a layer: its window's name"),
)

SOURCE = Source(
    name="ims",
    record="ims",
    traits=Traits(sparse=True, poolable=False),
    keys=("table", "ims"),
    recognises_data=True,
    new_data=NewData(
        remedy="Give the raw files or peak lists.",
        feature_columns=tuple(part.name for part in _FEATURES),
        measured_by="peakloom.sources.ims.prediction",
    ),
    parts=Parts(
        samples=(
            ACQUIRED_AT,
            Part("instrument", "From the header, unless the sheet has it", stated=True),
            Part("scan_polarity", "From the header, unless the sheet has it", stated=True),
            Part("sha256", "The file's checksum"),
            Part("rip_mobility", "Where the reactant ion peak lies", _MOBILITY),
            Part("rip_height", "Its height"),
            Part("last_scan_s", "The run's end", "s"),
            Part("last_mobility", "The spectra's end", _MOBILITY),
            Part("peak_count", "The peaks picked"),
        ),
        features=_FEATURES,
        tables=(
            Part("ims_peaks", "`sample`, `picker`, `rt`, `mobility` and `intensity` of every peak"),
            Part("ims_heat_maps", "Each chromatogram before and after preprocessing, as an image"),
        ),
    ),
)
