import csv
import json

import pytest
from raw_files import as_profile, make_run, mzml, mzxml, term

from peakloom.errors import InputError
from peakloom.sources.lcms.raw.summary import write_checks


@pytest.fixture
def compare(check, tmp_path):
    """Check files given as {sample: content}, and return the rows of checks.tsv by sample, and the warnings."""

    def call(files, **columns):
        records = {
            f"id{i}": {"sample": name, "file": f"{i}.mzML"} | {key: cells[i] for key, cells in columns.items()}
            for i, name in enumerate(files)
        }
        verdicts = {id: check(files[record["sample"]])[1] for id, record in records.items()}
        write_checks(records, verdicts, table=tmp_path / "checks.tsv", summary=tmp_path / "checks.json")
        with (tmp_path / "checks.tsv").open(encoding="utf-8", newline="") as file:
            rows = {row["sample"]: row for row in csv.DictReader(file, delimiter="\t")}
        summary = json.loads((tmp_path / "checks.json").read_text())
        assert [v["message"] for v in summary["verdicts"].values()] == [row["message"] for row in rows.values()]
        return rows, summary["warnings"]

    return call


def ordinary(n=4, hours=None):
    stamps = [f"2024-01-05T{hour:02}:00:00Z" for hour in hours or range(n)]
    return {f"s{i}": mzml(make_run(40, seed=i, window=(90, 610)), stamp=stamp) for i, stamp in enumerate(stamps)}


def remarked(rows):
    return [name for name, row in rows.items() if row["message"]]


def test_a_sound_study_gets_no_remark_and_names_come_back_as_typed(compare):
    names = ["007", "NA", 'a "b"', "Müller", "=A1", "plate1/A01"]
    rows, warnings = compare(dict(zip(names, ordinary(6).values(), strict=True)), order=range(6))
    assert list(rows) == [*names[:4], "'=A1", names[5]]  # but for what a spreadsheet would run
    assert list(rows["007"]) == ["sample", "file", "status", "message"]
    assert (remarked(rows), warnings) == ([], [])


@pytest.mark.parametrize(
    ("spectra", "words"),
    [
        (make_run(40, seed=9, polarity="negative"), "polarity is negative, where the study's is positive"),
        (make_run(40, seed=9, window=(90, 1000)), "mass range is m/z 90 to 1000, where the study's is m/z 90 to 610"),
        (make_run(40, seed=9, window=(90, 610), mz_range=(100, 300)), "observed mass range"),
        (make_run(20, seed=9), "run length is 10 to 20 s, where the study's is 10 to 30 s"),
        ([as_profile(s) for s in make_run(40, seed=9)], "spectrum mode is profile"),
    ],
)
def test_the_file_that_differs_is_named_and_still_used(compare, spectra, words):
    rows, warnings = compare({"odd": mzml(spectra)} | ordinary())
    assert remarked(rows) == ["odd"]
    assert rows["odd"]["status"] == "ok"
    assert words in rows["odd"]["message"]
    assert len(warnings) == 1
    assert '"odd"' in warnings[0] and '"s0"' not in warnings[0]


def test_a_blank_may_hold_few_masses(compare):
    files = {"blank": mzml(make_run(40, seed=9, mz_range=(100, 200)))} | ordinary(3)
    assert compare(files, type=["blank", "qc", "qc", "qc"])[1] == []


def test_the_same_run_is_found_across_formats(compare):
    rows, warnings = compare(ordinary() | {"again": mzxml(make_run(40, seed=2), precision=32)})
    assert remarked(rows) == ["s2", "again"]
    assert len(warnings) == 1
    assert '"again" and "s2" hold the same run' in warnings[0]


def test_many_copies_give_one_short_warning(compare):
    _, warnings = compare({f"copy{i}": ordinary(1)["s0"] for i in range(25)})
    assert len(warnings) == 1
    assert "and 15 more hold the same run" in warnings[0]


def test_a_shared_time_stamp_is_suspect_unless_all_files_share_it(compare):
    assert remarked(compare(ordinary(hours=[1, 2, 2, 3, 4]))[0]) == ["s1", "s2"]
    assert compare(ordinary(hours=[1] * 5), order=range(5))[1] == []


@pytest.mark.parametrize(
    ("order", "batch", "odd"),
    [
        ([1, 5, 9, 1, 2, 3], "AAABBB", []),
        ([1, 2, None, 4, 5, 6], "AAAAAA", []),
        ([1, 3, 2, 4, 5, 6], "AAAAAA", ["s1", "s2"]),
        ([1, 9, 3, 4, 5, 6], "AAAAAA", ["s1"]),
        ([1, 2, 3, 3, 2, 1], "AAABBB", ["s3", "s4", "s5"]),
    ],
)
def test_time_stamps_that_contradict_the_order_name_only_the_misplaced(compare, order, batch, odd):
    rows, warnings = compare(ordinary(6), order=order, batch=batch)
    assert remarked(rows) == odd
    assert len(warnings) == bool(odd)


def test_a_rejected_file_is_listed_and_compared_with_nothing(compare):
    rows, warnings = compare(ordinary(1) | {"bad": b""})
    assert [row["status"] for row in rows.values()] == ["ok", "rejected"]
    assert warnings == []


def test_with_no_usable_file_the_error_gives_each_cause(compare):
    with pytest.raises(InputError, match=r"(?s)0\.mzML: The file is empty.*1\.mzML: The file is an HTML page"):
        compare({"a": b"", "b": b"<html>"})


@pytest.mark.parametrize(
    ("other", "warned"),
    [
        ({"window": (90, 190), "mz_range": (100, 180)}, True),
        ({"window": (90, 610), "function": 2}, True),
        ({"window": (90, 610), "function": 2, "n_scans": 4, "step": 6}, False),  # a lock mass
        ({"window": (90, 610), "terms": term("MS:1000045", 20)}, False),  # fragments
    ],
)
def test_survey_scans_that_are_left_out_are_a_warning(compare, other, warned):
    both = make_run(40, window=(90, 610)) + make_run(**{"n_scans": 40, "seed": 3, "start": 10.25, **other})

    _, warnings = compare({"s": mzml(sorted(both, key=lambda spectrum: spectrum["time"]))})

    assert [w.startswith('Some MS1 scans of "s" are left out') for w in warnings] == [True] * warned
