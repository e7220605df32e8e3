"""The methods paragraph's sentences for a Study's settings."""

from collections.abc import Mapping
from typing import Any

from peakloom.sources.ims.kinds import LISTED
from peakloom.wording import joined

_STEPS = {
    "align_rip": "aligned to the reactant ion peak (RIP) where that was out of place",
    "normalise": "divided by the height of the RIP",
    "baseline": "freed of the {baseline_quantile:g} quantile over time at each mobility",
    "subtract_noise": "freed of the mean noise up to 1/K0 {min_mobility:g} Vs/cm2",
    "crop": "cropped to 1/K0 above {min_mobility:g} Vs/cm2",
    "wavelet": "denoised with the wavelet {wavelet} of PyWavelets ({wavelet_levels} levels)",
    "savitzky_golay": "Savitzky-Golay filtered ({savitzky_golay_window} spectra, degree {savitzky_golay_degree})",
    "median": "median filtered ({median_window} by {median_window} points)",
    "gaussian": "Gaussian filtered (sigma {gaussian_sigma:g}, in points)",
}
_PICKERS = {
    "tophat": "Peaks were the maxima of a top-hat filter.",
    "watershed": "Peaks were found by lowering a water level to the noise.",
    "jibb": "Peaks were the points from which the signal fell steadily along both axes (JIBB).",
    "layer": "Each feature was the highest value in a window of a VisualNow layer.",
    LISTED: "MCC-IMS peak lists were imported.",
}
_ALIGNMENTS = {
    "grid": "They were aligned on the fixed grid of BALSAM (Weber et al. 2020), averaging a sample's peaks in a cell.",
    "dbscan": "They were aligned by DBSCAN (eps {dbscan_eps:g}, at least {dbscan_min_samples} peaks) and named after"
    " the grid of BALSAM (Weber et al. 2020), taking a sample's highest peak in each feature.",
}


def method_of(settings: Mapping[str, Any]) -> str:
    picker, sentences = settings["picker"], []
    if picker != LISTED:
        steps = joined((_STEPS[step] for step in settings["preprocessing"]), most=99)
        sentences.append(f"MCC-IMS measurements were {steps or 'not preprocessed'}.")
    sentences.append(_PICKERS[picker])
    if picker != "layer":
        sentences.append(_ALIGNMENTS[settings["alignment"]])
    return " ".join(sentences).format_map(settings)


def unit_of(settings: Mapping[str, Any]) -> str:
    if settings["picker"] == LISTED:
        return "peak height"
    return "peak height / RIP" if "normalise" in settings["preprocessing"] else "peak height"
