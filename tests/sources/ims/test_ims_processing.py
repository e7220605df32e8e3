"""Each step against a library or a plain computation, and each picker against planted peaks."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from ims_files import COMMON, LEMON, MINT, RIP, raw_text, settings
from scipy import ndimage, signal

from peakloom.sources.ims.chromatogram import to_chromatogram
from peakloom.sources.ims.picking import pick
from peakloom.sources.ims.preprocessing import preprocess
from peakloom.sources.ims.reading import parse_raw

PEAKS = COMMON | LEMON | MINT


def chromatogram(peaks=PEAKS, **options):
    return to_chromatogram(parse_raw(raw_text(peaks, **options), Path("a")))


BEFORE = chromatogram()
X = BEFORE.values


def after(*steps, before=BEFORE, **changes):
    return preprocess(before, settings(preprocessing=steps, **changes))


@pytest.mark.parametrize(
    ("step", "changes", "expected"),
    [
        ("normalise", {}, lambda: X / X.max()),
        ("baseline", {}, lambda: np.array([(row - np.percentile(row, 25)).clip(0) for row in X])),
        ("subtract_noise", {}, lambda: (X - X[:72].mean()).clip(0)),
        ("crop", {}, lambda: X[72:]),
        ("savitzky_golay", {}, lambda: signal.savgol_filter(X, 9, 2)),
        ("savitzky_golay", {"savitzky_golay_window": 15}, lambda: signal.savgol_filter(X, 15, 2)),
        ("median", {}, lambda: ndimage.median_filter(X, 9, mode="constant")),
        ("median", {"median_window": 3}, lambda: signal.medfilt2d(X, 3)),
        ("gaussian", {"gaussian_sigma": 2}, lambda: ndimage.gaussian_filter(X, 2)),
    ],
)
def test_a_step_matches_its_reference(step, changes, expected):
    np.testing.assert_allclose(after(step, **changes).values, expected(), atol=1e-9)


def test_the_haar_wavelet_averages_each_pair_of_spectra_that_differ_by_little():
    values = np.random.default_rng(0).uniform(-1, 1, (3, 64))
    values[:, 10] = 50
    expected = values.reshape(3, 32, 2).mean(axis=2).repeat(2, axis=1)
    expected[:, 10:12] = values[:, 10:12]

    found = after("wavelet", before=replace(BEFORE, values=values), wavelet="Haar", wavelet_levels=1)

    np.testing.assert_allclose(found.values, expected, atol=1e-12)


def test_the_wavelet_removes_noise_and_keeps_the_peak():
    truth = np.tile(50 * np.exp(-0.5 * ((np.arange(300) - 150) / 8) ** 2), (40, 1))
    noisy = replace(BEFORE, values=truth + np.random.default_rng(0).normal(0, 1, truth.shape))
    assert (after("wavelet", before=noisy).values - truth).std() < 0.5


def test_steps_run_in_the_given_order():
    one, other = after("median", "gaussian").values, after("gaussian", "median").values
    np.testing.assert_allclose(other, ndimage.median_filter(ndimage.gaussian_filter(X, 1), 9, mode="constant"))
    assert not np.allclose(one, other)


@pytest.mark.parametrize("spoil", [lambda axis: axis * 1.04, lambda axis: axis * 0.97, lambda axis: axis + 0.02])
def test_alignment_puts_the_whole_axis_back(spoil):
    raw = parse_raw(raw_text(), Path("a"))
    aligned = after("align_rip", before=to_chromatogram(replace(raw, mobility=spoil(raw.mobility))))
    np.testing.assert_allclose(aligned.mobility, raw.mobility, atol=0.0015)


def test_a_lasting_compound_is_not_taken_for_the_rip():
    lasting = {time: (time, 0.56, 300) for time in range(0, 52, 2)}
    assert chromatogram(lasting, rip=600).rip == pytest.approx(RIP, abs=0.0015)


@pytest.mark.parametrize("picker", ["tophat", "watershed", "jibb"])
@pytest.mark.parametrize("normalised", [True, False])
def test_a_picker_finds_the_planted_peaks_and_no_other_of_note(picker, normalised):
    steps = [step for step in settings()["preprocessing"] if normalised or step != "normalise"]
    peaks, unit = pick(after(*steps), picker, settings()), 1 if normalised else 1000
    near = [(abs(peaks.rt - rt) < 3) & (abs(peaks.mobility - mobility) < 0.01) for rt, mobility, _ in PEAKS.values()]
    # The median filter takes about a fifth off peaks as narrow as these.
    heights = [peaks.intensity[own].max() / unit for own in near]
    np.testing.assert_allclose(heights, [0.8 * height / 1000 for *_, height in PEAKS.values()], rtol=0.1)
    assert (peaks.intensity[~np.any(near, axis=0)] < 0.005 * unit).all()
    assert picker == "tophat" or [own.sum() for own in near] == [1, 1, 1]


@pytest.mark.parametrize("picker", ["tophat", "watershed", "jibb"])
def test_an_empty_chromatogram_has_no_peaks(picker):
    assert len(pick(replace(BEFORE, values=np.zeros_like(X)), picker, settings()).rt) == 0


def test_the_watershed_parts_two_summits_only_at_a_clear_saddle():
    def summits(saddle):
        values = np.zeros((11, 11))
        values[5, 3:8] = [0.5, 1, saddle, 0.9, 0.5]
        return pick(replace(BEFORE, values=values, rip_height=1), "watershed", settings()).intensity.tolist()

    assert (summits(0.8), summits(0.899)) == ([1, 0.9], [1])


def test_a_layer_gives_each_windows_maximum_and_nothing_beyond_the_run():
    windows = [
        {"rt": rt, "mobility": mobility, "rt_radius": radius, "mobility_radius": radius / 1000}
        for rt, mobility, radius in [(27, 0.844, 5), (29.1, 0.6, 0), (80, 0.6, 5)]
    ]
    peaks = pick(BEFORE, "layer", {"windows": windows})
    np.testing.assert_allclose(peaks, [[27, 29.1, 80], [0.844, 0.6, 0.6], [500, 400, np.nan]], rtol=0.01)
