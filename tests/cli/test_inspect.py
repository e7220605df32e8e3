import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from raw_files import make_run, mzml

from peakloom.cli.main import main

RUN = make_run(40)


@pytest.fixture
def inspect(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("run.mzML").write_bytes(mzml(RUN, stamp="2024-01-05T10:30:00Z"))

    def call(*args, status=0):
        assert main(["inspect", *map(str, args)]) == status
        return capsys.readouterr()

    return call


def columns(text, *names, delimiter="\t"):
    rows = list(csv.DictReader(io.StringIO(text), delimiter=delimiter))
    return [[float(row[name]) for row in rows] for name in names]


def test_the_counts_of_every_real_file_are_the_expected_ones(inspect, shared):
    folder = shared / "data/formats"
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        expected = {row["file"]: row for row in csv.DictReader(file, delimiter="\t")}
    found = {Path(entry["file"]).name: entry for entry in json.loads(inspect(folder, "--json").out)}
    assert found.keys() == expected.keys()
    for name, row in expected.items():
        entry = found[name]
        assert (entry["status"] == "rejected") == (row["n_ms1"] == "0"), name
        for column in ("n_spectra", "n_ms1", "n_ms1_points", "polarities", "mode"):
            assert str(entry[column]) == row[column], (name, column)
        assert entry["ms1_intensity_sum"] == pytest.approx(float(row["ms1_intensity_sum"]), rel=1e-6), name
        for column in ("first_ms1_s", "last_ms1_s"):
            assert entry[column] == (pytest.approx(float(row[column]), abs=1e-4) if row[column] else None), name
        if "mislabelled" in name:
            assert "labelled profile hold centroids" in entry["message"]
        if "lockmass" in name:
            assert "lock mass" in entry["message"]


def test_the_listing_describes_each_file_and_compares_them(inspect):
    Path("copy.mzML").write_bytes(mzml(RUN))
    Path("empty.mzML").touch()
    listing = inspect(".").out
    for words in ("run.mzML: ok", "Q Exactive, 2024-01-05T10:30:00Z", "40 MS1 with 480 points", "10.0 to 29.5 s"):
        assert words in listing
    assert "empty.mzML: rejected\n  The file is empty." in listing
    assert '"copy.mzML" and "run.mzML" hold the same run' in listing


def test_an_unreadable_file_has_null_counts(inspect):
    Path("empty.mzML").touch()
    bad, good = json.loads(inspect("empty.mzML", "run.mzML", "--json").out)
    assert bad.keys() == good.keys()
    assert (bad["status"], bad["n_spectra"], good["n_spectra"]) == ("rejected", None, 40)


def test_an_ions_chromatogram(inspect):
    mz = RUN[0]["mz"][3]
    times, intensity = columns(inspect("run.mzML", "--mz", mz, "--rt", 12, 20).out, "rt", "intensity")
    assert times == [spectrum["time"] for spectrum in RUN[4:21]]
    assert intensity == [spectrum["intensity"][3] for spectrum in RUN[4:21]]
    assert not any(columns(inspect("run.mzML", "--mz", mz * 1.00005).out, "intensity")[0])
    assert all(columns(inspect("run.mzML", "--mz", mz * 1.00005, "--ppm", 60).out, "intensity")[0])


def test_the_tolerance_widens_for_unit_resolution(inspect):
    Path("quad.mzML").write_bytes(mzml([s | {"mz": np.floor(RUN[0]["mz"])} for s in RUN]))
    found = columns(inspect("quad.mzML", "--mz", np.floor(RUN[0]["mz"][3]) + 0.2).out, "intensity")[0]
    assert found == [spectrum["intensity"][3] for spectrum in RUN]


def test_the_summed_spectrum_of_a_window(inspect):
    inspect("run.mzML", "--rt", 12, 20, "--out", "out/sum.CSV")
    mz, intensity = columns(Path("out/sum.CSV").read_text(), "mz", "intensity", delimiter=",")
    masses, heights = (np.array([s[name] for s in RUN[4:21]]) for name in ("mz", "intensity"))
    np.testing.assert_allclose(mz, np.average(masses, axis=0, weights=heights), atol=1e-6)
    np.testing.assert_allclose(intensity, heights.sum(axis=0), rtol=1e-6)
    assert inspect("run.mzML", "--rt", 500, 600).out == "file\tpolarity\tmz\tintensity\n"


@pytest.mark.parametrize("view", [("--mz", 200), ("--rt", 12, 20)])
def test_a_plot_is_one_page_where_names_stay_text(inspect, view):
    Path("run.mzML").rename("<b>run.mzML")
    inspect("<b>run.mzML", *view, "--out", "plot.html")
    page = Path("plot.html").read_text(encoding="utf-8")
    assert '"name":"&lt;b&gt;run.mzML"' in page.replace("\\u0026", "&")
    assert 'src="http' not in page[:2000]


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["rnu.mzML"], 'Did you mean "run.mzML"?'),
        (["run.mzML", "--out", "a.tsv"], "add --mz or --rt"),
        (["run.mzML", "--rt", 20, 10], "a start and then an end"),
        (["run.mzML", "--mz", 100, "--out", "run.mzML"], "must end in"),
        (["run.mzML", "--mz", 100, "--json"], "Add --out"),
    ],
)
def test_a_slip_in_the_command_gets_a_message(inspect, args, words):
    assert words in inspect(*args, status=2).err
