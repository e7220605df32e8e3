"""Odd but usable files give the scans of the clean file, and say what was done."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from raw_files import as_profile, assert_holds, make_run, mzml, mzxml, term

from peakloom.sources.lcms.raw.survey import collecting

RUN = make_run(40)
EMPTY = {"mz": np.empty(0), "intensity": np.empty(0)}


def by_time(*series):
    return sorted((spectrum for spectra in series for spectrum in spectra), key=lambda spectrum: spectrum["time"])


def test_unsorted_repeated_zero_and_impossible_points_give_the_clean_file(check):
    rng = np.random.default_rng(1)
    messy = []
    for spectrum in RUN:
        mz = np.r_[spectrum["mz"], spectrum["mz"][:3], 250.0, 0.0, np.nan, 300.0, 301.0]
        intensity = np.r_[spectrum["intensity"], spectrum["intensity"][:3], 0.0, 50.0, 5.0, np.inf, -4.0]
        order = rng.permutation(len(mz))
        messy.append(spectrum | {"mz": mz[order], "intensity": intensity[order]})
    scans, verdict = check(mzml(messy))
    assert_holds(scans["positive"], RUN)
    assert verdict.status == "repaired"
    for words in ("160 points with an impossible", "Sorted the points of 40 scans", "120 repeated points"):
        assert words in verdict.message


def test_different_intensities_at_one_mz_are_summed(check):
    run = [s | {"mz": [100.0, 100.0, 100.0, 200.0], "intensity": [5.0, 7.0, 5.0, 1.0]} for s in RUN]
    assert_holds(check(mzml(run))[0]["positive"], [s | {"mz": [100, 200], "intensity": [12, 1]} for s in RUN])


@pytest.mark.parametrize("wrong", [0.0, None, -9999.0, float("nan")])
@pytest.mark.parametrize("where", [[7, 20, 21, 22], [0], [39]])
def test_scans_without_a_true_time_take_it_from_their_neighbours(check, wrong, where):
    scans, verdict = check(mzml([s | {"time": wrong} if i in where else s for i, s in enumerate(RUN)]))
    assert_holds(scans["positive"], RUN)
    assert verdict.status == "repaired"
    assert f"time of {len(where)} scan" in verdict.message


def test_one_wild_time_is_repaired(check):
    assert_holds(check(mzml([*RUN[:9], RUN[9] | {"time": 5000.0}, *RUN[10:]]))[0]["positive"], RUN)


def test_a_run_may_start_at_time_zero(check):
    scans, verdict = check(mzml(run := make_run(start=0)))
    assert verdict.status == "ok"
    assert_holds(scans["positive"], run)


@pytest.mark.parametrize(
    "order",
    [
        [*range(10), 11, 10, *range(12, 40)],
        [*range(5), *range(6, 30), 5, *range(30, 40)],
        [*range(20, 40), *range(20)],
        list(range(39, -1, -1)),
        np.random.default_rng(0).permutation(40),
    ],
)
def test_scans_out_of_order_are_sorted(check, order):
    scans, verdict = check(mzml([RUN[i] for i in order]))
    assert_holds(scans["positive"], RUN)
    assert "sorted by time" in verdict.message


def test_a_scan_written_twice_counts_once(check):
    assert_holds(check(mzml([*RUN[:8], *RUN[7:]]))[0]["positive"], RUN)


def test_times_rounded_to_whole_seconds_are_spread_out(check):
    assert_holds(check(mzml([s | {"time": s["time"] // 1} for s in RUN]))[0]["positive"], RUN)


@pytest.mark.parametrize("start", [0.0, 10.0])
@pytest.mark.parametrize("layout", ["sparse first", "dense first", "interleaved"])
@pytest.mark.parametrize("functions", [(1, 2), (2, 1), (None, None)])
def test_of_two_blocks_over_the_same_times_the_dense_one_is_used(check, start, layout, functions):
    dense = make_run(40, start=start, function=functions[0])
    sparse = make_run(4, seed=5, start=start, step=5, n_ions=30, function=functions[1])
    if layout == "interleaved" and functions[0] is None:  # something has to tell them apart
        sparse = [s | {"scan_terms": term("MS:1000616", 3)} for s in sparse]
    run = {"sparse first": sparse + dense, "dense first": dense + sparse, "interleaved": by_time(dense, sparse)}[layout]
    scans, verdict = check(mzml(run))
    assert_holds(scans["positive"], dense)
    assert verdict.status == "repaired"
    assert "Left out 4 MS1 scans" in verdict.message


@pytest.mark.parametrize(
    ("main", "other", "words"),
    [
        ({"function": 1}, {"function": 2}, "function 2"),
        ({}, {"terms": term("MS:1000045", 20)}, "collision energy 20"),
        ({"window": (50, 700)}, {"window": (90, 190), "mz_range": (100, 180)}, "m/z 90 to 190"),
        ({}, {"terms": term("MS:1000928")}, "40 lock-mass scans"),
        ({}, {"level": None, "x_role": "MS:1000617"}, "40 UV spectra"),
        ({}, {"x_role": "MS:1000617"}, "40 UV spectra"),
        ({}, {"terms": term("MS:1000804")}, "40 UV spectra"),
        ({}, {"level": ""}, "40 spectra with no MS level"),
    ],
)
def test_other_series_of_spectra_are_left_out_by_name(check, main, other, words):
    survey = make_run(40, **main)
    scans, verdict = check(mzml(by_time(survey, make_run(40, seed=3, start=9.8, n_ions=16, **other))))
    assert_holds(scans["positive"], survey)
    assert words in verdict.message


def test_of_two_unlabelled_scans_at_each_time_the_dense_one_is_used(check):
    scans, verdict = check(mzml(by_time(make_run(40, seed=4, n_ions=2), RUN)))
    assert_holds(scans["positive"], RUN)
    assert "Left out 40 sparse MS1 scans" in verdict.message


def test_mzxml_tells_a_narrow_window_by_its_filter_line(check):
    content = mzxml(by_time(RUN, make_run(40, seed=4, start=10.25, mz_range=(100, 150), polarity="negative")))
    content = content.replace(b'polarity="+"', b'polarity="+" filterLine="FTMS + p ESI Full ms [90.00-700.00]"')
    scans, _ = check(content.replace(b'polarity="-"', b'polarity="+" filterLine="FTMS + p ESI SIM ms [95.0-155.0]"'))
    assert_holds(scans["positive"], RUN)


def test_time_segments_make_one_run(check):
    run = make_run(30, function=1, window=(50, 700)) + make_run(10, start=25, function=2, window=(90, 1500))
    scans, verdict = check(mzml(run))
    assert verdict.status == "ok"
    assert_holds(scans["positive"], run)


def part(spectrum, low, high, delay):
    inside = (spectrum["mz"] >= low) & (spectrum["mz"] <= high)
    points = {name: spectrum[name][inside] for name in ("mz", "intensity")}
    return points | {"time": spectrum["time"] + delay, "window": (low, high)}


def test_alternating_mass_ranges_are_joined(check):
    low, high = [part(s, 100, 300, 0.25) for s in RUN], [part(s, 240, 600, 0) for s in RUN]
    scans, verdict = check(mzml(by_time(low, high)))
    assert_holds(scans["positive"], RUN)
    assert scans["positive"].mz_window == (100, 600)
    assert "joined" in verdict.message


@pytest.mark.parametrize(
    ("low_scans", "high_scans"),
    [(range(40), range(9, 40)), (range(40), range(12)), (range(12, 40), range(40)), (range(24), range(16, 40))],
)
def test_mass_ranges_that_share_only_part_of_the_run_lose_no_point(check, low_scans, high_scans):
    low, high = [part(RUN[i], 100, 300, 0) for i in low_scans], [part(RUN[i], 300, 600, 0.25) for i in high_scans]

    scans, verdict = check(mzml(by_time(low, high)))

    found = scans["positive"]
    assert (verdict.status, len(found.times)) == ("ok", 40)
    np.testing.assert_array_equal(np.sort(found.mz), np.sort(np.concatenate([s["mz"] for s in low + high])))
    acquired = {mz: spectrum["time"] for spectrum in low + high for mz in spectrum["mz"]}
    times = np.repeat(found.times, np.diff(found.offsets))
    np.testing.assert_allclose(times, [acquired[mz] for mz in found.mz], atol=0.251)


def test_a_range_that_is_scanned_every_other_cycle_is_joined(check):
    low, high = [part(s, 100, 300, 0) for s in RUN], [part(s, 300, 600, 0.25) for s in RUN[::2]]
    scans, verdict = check(mzml(by_time(low, high)))
    assert "left_out" not in verdict.facts
    assert set(scans["positive"].mz) == {mz for spectrum in low + high for mz in spectrum["mz"]}


def test_a_stated_window_that_the_points_contradict_gives_way_to_them(check):
    scans, verdict = check(mzml([s | {"window": (100, 101)} for s in RUN]))
    low, high = scans["positive"].mz_window
    assert (low, high) == (np.floor(RUN[0]["mz"].min()), np.ceil(RUN[0]["mz"].max()))
    assert verdict.status == "repaired"
    assert "outside the mass range that they state" in verdict.message


def test_points_just_past_the_stated_window_are_covered_and_no_fault(check):
    highest = max(s["mz"].max() for s in RUN)
    scans, verdict = check(mzml([s | {"window": (50, round(highest) - 2)} for s in RUN]))
    assert verdict.status == "ok"
    assert scans["positive"].mz_covered == (50, highest)


def test_windows_that_are_only_the_observed_range_split_nothing(check):
    run = [{"time": 1.0 + i, "mz": [100.0, 200.0 + 300 * (i % 2)], "intensity": [5.0, 5.0]} for i in range(20)]
    scans, _ = check(mzml([s | {"window": s["mz"]} for s in run]))
    assert_holds(scans["positive"], run)
    assert scans["positive"].mz_window is None


@pytest.mark.parametrize("n_ions", [3, 12])
@pytest.mark.parametrize("times", [[8.5, 9.0, 9.5], [0.0, 0.0, 0.0], [None, None]])
def test_empty_spectra_at_the_start_change_nothing(check, times, n_ions):
    run = make_run(40, n_ions=n_ions)
    scans, verdict = check(mzml([EMPTY | {"time": time} for time in times] + run))
    assert verdict.status == "ok"
    assert_holds(scans["positive"], run)


def test_empty_spectra_around_a_lone_peak_are_true_zeros(check):
    heights = np.floor(1e5 * np.exp(-0.5 * ((np.arange(40) - 20) / 2) ** 2))
    run = [s | ({"mz": [200.0], "intensity": [h]} if h else EMPTY) for s, h in zip(RUN, heights, strict=True)]
    assert_holds(check(mzml(run))[0]["positive"], run)


def test_alternating_polarities_give_two_unbroken_series_or_the_one_asked_for(check):
    negative = make_run(40, seed=2, start=10.25, polarity="negative")
    content = mzml(by_time(RUN, negative))
    scans, verdict = check(content)
    assert (verdict.status, verdict.facts["scan_polarity"]) == ("ok", "positive,negative")
    assert_holds(scans["positive"], RUN)
    assert_holds(scans["negative"], negative)
    scans, _ = check(content, polarity="negative")
    assert list(scans) == ["negative"]
    assert_holds(scans["negative"], negative)


def test_an_unstated_polarity_is_the_one_asked_for_and_the_wrong_one_is_rejected(check):
    unstated = mzml(make_run(polarity=None))
    assert list(check(unstated)[0]) == ["unstated"]
    assert list(check(unstated, polarity="negative")[0]) == ["negative"]
    assert "only positive scans" in check(mzml(RUN), polarity="negative")[1].message


def test_fragment_spectra_change_nothing(check):
    scans, verdict = check(mzml(by_time(RUN, make_run(80, seed=9, start=10.1, step=0.25, level=2))))
    assert (verdict.status, verdict.message) == ("ok", "")
    assert_holds(scans["positive"], RUN)


@pytest.mark.parametrize(("label", "status"), [("profile", "ok"), (None, "ok"), ("centroid", "repaired")])
@pytest.mark.parametrize("zeros", [True, False])
@pytest.mark.parametrize(("resolution", "points"), [(100_000, 2), (30_000, 4), (1000, 10)])
def test_profile_spectra_give_their_true_centroids_whatever_the_label(
    check, monkeypatch, label, status, zeros, resolution, points
):
    monkeypatch.setattr(collecting, "_POINTS_TO_JUDGE", 2000)
    run = [as_profile(s, resolution=resolution, points_per_width=points, zeros=zeros, mode=label) for s in RUN]
    scans, verdict = check(mzml(run))
    assert (verdict.status, verdict.facts["scan_mode"]) == (status, "profile")
    assert_holds(scans["positive"], RUN, ppm=0.01, rtol=1e-5)


@pytest.mark.parametrize("mz", [np.arange(50.0, 400), np.sort(np.random.default_rng(0).uniform(100, 200, 3000))])
def test_centroids_labelled_profile_are_left_as_they_are(check, mz):
    rng = np.random.default_rng(0)
    run = [s | {"mz": mz, "intensity": rng.integers(50, 100, len(mz)), "mode": "profile"} for s in RUN[:6]]
    scans, verdict = check(mzml(run))
    assert "labelled profile hold centroids" in verdict.message
    assert_holds(scans["positive"], run)


def test_counting_noise_does_not_split_a_profile_peak_but_a_true_valley_does(check):
    rng = np.random.default_rng(0)
    grid = np.arange(199.5, 200.5, 0.001)
    centres = np.array([199.8, 200.0, 200.022])
    shape = sum(
        height * np.exp(-0.5 * ((grid - c) / 0.005) ** 2) for c, height in zip(centres, [60, 900, 500], strict=True)
    )
    run = [s | {"mz": grid, "intensity": rng.poisson(shape), "mode": "profile"} for s in RUN]
    scans = check(mzml(run))[0]["positive"]
    strong = scans.mz[scans.intensity > 20]
    assert len(strong) == 3 * len(RUN)
    assert np.abs(strong.reshape(-1, 3) - centres).max() < 0.0015


@pytest.mark.parametrize("layout", ["steps", "array", "unlabelled", "profile steps"])
def test_ion_mobility_is_summed(check, layout):
    run, n = [], 32
    for s in RUN[:6]:
        jitter = 1 + np.linspace(-4e-6, 4e-6, n) * (layout != "profile steps")
        steps = [s | {"mz": s["mz"] * factor, "intensity": s["intensity"] / n} for factor in jitter]
        if layout == "array":
            points = {name: np.concatenate([step[name] for step in steps]) for name in ("mz", "intensity")}
            steps = [s | points | {"mobility": np.repeat(np.linspace(1.5, 0.6, n), len(s["mz"]))}]
        elif layout != "unlabelled":
            steps = [step | {"scan_terms": term("MS:1002476", i)} for i, step in enumerate(steps)]
        run += map(as_profile, steps) if layout == "profile steps" else steps
    scans, verdict = check(mzml(run))
    assert "mobility" in verdict.message
    assert_holds(scans["positive"], RUN[:6], ppm=0.01, rtol=1e-5)


NUMBERS = st.one_of(st.floats(width=32), st.sampled_from([0.0, 100.0, 100.01, 100.02, 100.03, 500.0]))
SPECTRA = st.builds(
    lambda points, **labels: {"mz": [p[0] for p in points], "intensity": [p[1] for p in points], **labels},
    st.lists(st.tuples(st.floats(99, 101) | NUMBERS, st.floats(0, 1e6) | NUMBERS), max_size=8),
    time=st.one_of(st.integers(0, 12), st.integers(0, 12), st.floats(0, 12), st.none(), st.floats()),
    polarity=st.sampled_from(["positive", "positive", "negative", None]),
    mode=st.sampled_from(["centroid", "profile", None]),
    function=st.sampled_from([None, None, 2]),
    window=st.sampled_from([(50, 100), (100, 600)]),
    scan_terms=st.sampled_from(["", term("MS:1002476", 1)]),
)


@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(st.lists(SPECTRA, max_size=25))
def test_any_spectra_give_sound_scans_or_a_rejection(check, spectra):
    with np.errstate(all="ignore"):
        content = mzml(spectra)
    _, verdict = check(content)
    assert verdict.status != "rejected" or verdict.message.endswith(".")
