"""1D NMR spectra, as a source."""

from peakloom.study.schema import ACQUIRED_AT, Part, Parts, Traits
from peakloom.study.sources import NewData, Source

_CHECKS = ("calibration", "line_width", "baseline", "solvent")

SOURCE = Source(
    name="nmr",
    record="nmr",
    traits=Traits(continuous=True, unit="arbitrary units"),
    keys=("nmr",),
    techniques=("NMR",),
    recognises_data=True,
    new_data=NewData(
        remedy='For new spectra, do "peakloom init DATA NEW", copy "nmr" from the training config to that of NEW, do'
        ' "peakloom run NEW --target extract", and give the folder NEW.',
        needs_project=True,
        same_settings=("pulse_program", "reference", "reference_ppm", "bin_width_ppm"),
    ),
    parts=Parts(
        samples=(
            ACQUIRED_AT,
            Part("sha256", "The checksum of the file `1r`"),
            Part("pulse_program", "As recorded"),
            Part("frequency_mhz", "As recorded", "MHz"),
            Part("calibration_shift_ppm", "What was added to the axis; missing if there is no reference", "ppm"),
            Part("line_width_hz", "FWHM, by a pseudo-Voigt fit at full resolution", "Hz"),
            Part("baseline_offset", "The furthest departure, as a signed share of the limit"),
            Part("solvent_offset", "The furthest departure, as a signed share of the limit"),
            Part("signal_to_noise", "The signal over the noise, as the [checks](nmr.md#checks) define them"),
            *(Part(f"{check}_fail", "Whether it fails that check") for check in _CHECKS),
            Part("eretic_area", "The fitted area of the signal in `QuantFactorSample.xml`", "intensity times ppm"),
            Part("eretic_mm", "Its stated concentration", "mM"),
        ),
        features=(Part("ppm", "The chemical shift", "ppm"),),
        tables=(
            Part("spectrum_faults", "`sample`, `check` and `reason` of each failure"),
            Part("spectrum_excerpts", "What each check looked at; only for the report"),
            Part("shy", "The other Studies' values, with `shy`; only for the report"),
        ),
    ),
)
