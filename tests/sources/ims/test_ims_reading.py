"""Every file is read rightly, or set aside with its cause."""

import gzip
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ims_files import LIST_HEADINGS, list_text, raw_text, settings, written

from peakloom.errors import InputError
from peakloom.sources.ims.layers import read_layer
from peakloom.sources.ims.measuring import measure_file
from peakloom.sources.ims.peak_lists import read_peak_lists
from peakloom.sources.ims.reading import parse_raw

CLEAN = raw_text()
LINES = CLEAN.splitlines(keepends=True)
TIMES, FIRST = 10, 12  # places among the lines


def with_line(place, text):
    return "".join([*LINES[:place], text, *LINES[place + 1 :]])


def with_values(change):
    body = [line.split(", ") for line in LINES[FIRST:]]
    rows = [", ".join([*cells[:2], *(str(change(int(cell))) for cell in cells[2:])]) + "\n" for cells in body]
    return "".join([*LINES[:FIRST], *rows])


def measured(folder, content, **changes):
    return measure_file(written(folder / "a_ims.csv", content), settings("tophat", **changes))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return measured(tmp_path_factory.mktemp("clean"), CLEAN)


SAME = {
    "gzipped under a plain name": (gzip.compress(CLEAN.encode()), "ok"),
    "Windows": ("\ufeff" + CLEAN.replace("\n", "\r\n"), "ok"),
    "old Mac": (CLEAN.replace("\n", "\r"), "ok"),
    "UTF-16 with tabs": (re.sub(", ?", "\t", CLEAN).encode("utf-16"), "ok"),
    "German spreadsheet": (re.sub(r"(?<=\d)\.(?=\d)", ",", re.sub(", ?", ";", CLEAN)), "ok"),
    "quoted": ("".join('"' + '","'.join(re.split(", ?", line.strip())) + '"\n' for line in LINES), "ok"),
    "padded with commas": (CLEAN.replace("\n", ",,,\n") + ",,,\n\n", "ok"),
    "padded with NULs": (CLEAN + "\0" * 4096, "ok"),
    "a comment in cp1252": (with_line(1, "#,comment,M\xfcller \x85 tR\n").encode("latin-1"), "ok"),
    "ions positive": (with_values(lambda value: -value), "ok"),
    "as BreathPy writes it": (with_values(lambda value: -abs(value)), "ok"),
    "no header": ("".join(LINES[TIMES:]), "ok"),
    "upside down": ("".join([*LINES[:FIRST], *LINES[: FIRST - 1 : -1]]), "repaired"),
    "a line twice": (with_line(200, LINES[200] * 2), "repaired"),
    "a time of 0": (CLEAN.replace(" 29.0,", " 0.0,"), "repaired"),
    "the start of one more line": (CLEAN + "1.0014, 35.05, -1", "repaired"),
}


@pytest.mark.parametrize("name", SAME)
def test_another_form_of_a_file_gives_the_same_peaks(name, clean, tmp_path):
    content, status = SAME[name]
    found = measured(tmp_path, content)
    assert (found.status, bool(found.message)) == (status, status == "repaired")
    assert len(clean.peaks["tophat"].rt) >= 2
    np.testing.assert_array_equal(found.peaks["tophat"], clean.peaks["tophat"])


BAD = {
    "empty": ("", "is empty"),
    "cut in a line": (CLEAN[: len(CLEAN) // 2], "cut off"),
    "cut after a line": ("".join(LINES[:400]), "cut off: it ends at 1/K0 0.84"),
    "cut and padded": (CLEAN[: len(CLEAN) // 2].ljust(len(CLEAN), "\0"), "cut off"),
    "cut in the header": ("".join(LINES[:5]), "no line of retention times"),
    "cut after the times": ("".join(LINES[: TIMES + 1]), "cut off"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:9000], "cannot be unpacked"),
    "lines lost": ("".join(LINES[:200] + LINES[260:]), "no lines between"),
    "a short line": (with_line(99, LINES[99][:80] + "\n"), "line 100: there are"),
    "a word": (with_line(99, LINES[99].rpartition(",")[0] + ", x1\n"), 'line 100: "x1" is not a number'),
    "NaN": (with_line(99, LINES[99].rpartition(",")[0] + ", NaN\n"), 'line 100: "NaN" is not a number'),
    "two in one": (CLEAN * 2, "a second header"),
    "times backwards": (with_line(TIMES, "\\, tR, " + ", ".join(map(str, range(100, 0, -1))) + "\n"), "do not rise"),
    "times all 0": (with_line(TIMES, "\\, tR" + ", 0" * 100 + "\n"), "do not rise"),
    "all zero": (with_values(lambda value: 0), "no reactant ion peak"),
    "only noise": (raw_text({}, rip=0), "no reactant ion peak"),
    "an offset": (with_values(lambda value: value + 2010), "no reactant ion peak"),
    "a wild axis": (raw_text(stretch=1.6), "too far"),
    "three spectra": (raw_text(spectra=3), "3 spectra"),
    "a web page": ("<!DOCTYPE html><title>404</title>", "web page"),
    "noise": (np.random.default_rng(0).bytes(5000), "neither an MCC-IMS measurement"),
    "GC-IMS": (b"Chunk sample count = 1670\nChunks count = 530\n\0\1\2", "G.A.S. .mea"),
    "a joined list": (list_text({"a": [(1, 0.5, 1)], "b": [(1, 0.5, 1)]}), 'the config\'s "table"'),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_rejected_with_its_cause(name, tmp_path):
    content, cause = BAD[name]
    found = measured(tmp_path, content)
    assert found.status == "rejected"
    assert cause in found.message
    assert str(tmp_path) not in found.message


def test_a_spike_does_not_set_the_scale(clean, tmp_path):
    found = measured(tmp_path, with_line(450, LINES[450].rpartition(",")[0] + ", -32768\n"))
    assert found.facts["rip_height"] == clean.facts["rip_height"] == pytest.approx(1000, rel=0.01)


def test_the_header_gives_the_time_with_the_month_first(clean):
    assert (clean.facts["acquired_at"], clean.facts["instrument"]) == ("2021-03-04T09:00:05", "BD01")


def test_a_fault_of_the_disk_fails_the_job_and_is_not_a_verdict(tmp_path, monkeypatch):
    path = written(tmp_path / "a_ims.csv", CLEAN)

    def fail(*_):
        raise OSError(5, "Input/output error")

    monkeypatch.setattr("peakloom.tabular.text.why_not_a_file", fail)
    with pytest.raises(OSError, match="Input/output"):
        measure_file(path, settings("tophat"))


@given(st.integers(0, 4000), st.integers(0, 300), st.text(',;\t\n"#-.e0 x\0', max_size=4))
def test_damage_anywhere_gives_a_message_or_sound_axes(start, length, insert):
    with suppress(InputError):
        raw = parse_raw(CLEAN[:start] + insert + CLEAN[start + length :], Path("a"))
        assert raw.values.shape == (len(raw.mobility), len(raw.rt))
        assert (np.diff(raw.mobility) > 0).all()
        assert (np.diff(raw.rt) >= 0).all()


@pytest.mark.parametrize(
    "text",
    [
        "measurement_name\tpeak_name\tt\tr\tsignal\tindex_t\tindex_r\na_ims.csv\tp2\t0.629\t122.5\t22.25\t1091\t246\n",
        LIST_HEADINGS + "C:\\breath\\a_ims.csv\t1\t122.5\t0.629\t22.25\n" + LIST_HEADINGS,
        LIST_HEADINGS.replace("\t", ";") + "a;1;122,5;0,629;22,25\n",
    ],
)
def test_peak_lists_give_time_mobility_and_height(text, tmp_path):
    lists = read_peak_lists(written(tmp_path / "list.csv", text))
    assert {name: peaks.rows() for name, peaks in lists.items()} == {"a": [[122.5, 0.629, 22.25]]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LIST_HEADINGS + "a\t1\t12.5\t0.6\n", "line 2: the row"),
        (LIST_HEADINGS + "a\t1\t12.5\t0.6\thigh\n", 'line 2: "high" under "intensity"'),
        (LIST_HEADINGS + "a\t1\t0.6\t12.5\t1\n", "out of range"),
        ("index,Peak_0015\na,1\n", "source: table"),
        (CLEAN, "is a raw file"),
    ],
    ids=range(5),
)
def test_a_bad_peak_list_is_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_peak_lists(written(tmp_path / "list.csv", text))


LAYER = "#a\n#b\n#c\nName,Comment,1/K0,RT,1/K0 radius,RT radius,Color\n"


def test_a_layer_has_decimal_commas(tmp_path):
    windows = read_layer(written(tmp_path / "layer.csv", LAYER + '007,,"1,150","114,1","0,003",6,-1\n'))
    assert windows == [{"name": "007", "mobility": 1.15, "rt": 114.1, "mobility_radius": 0.003, "rt_radius": 6}]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LAYER[9:], "no windows"),
        (LAYER + "a,,0.6,,0.003,6,1\n", 'line 5: the RT ""'),
        (LAYER + "a,,0,6,12,1,0,003,6,1\n", "line 5: the row has more cells"),
        (LAYER + "a,,600,12,0.003,6,1\n", "lost its decimal mark"),
        ("a,b\n1,2\n", "not a VisualNow layer"),
    ],
)
def test_a_bad_layer_is_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_layer(written(tmp_path / "layer.csv", text))
