"""A bad file is rejected with its cause. A fault of the machine is not blamed on the file."""

import base64
import errno
import gzip
import os
import re
import signal
import zlib

import numpy as np
import pytest
from raw_files import assert_holds, make_run, mzml, mzxml, packed, term, write_andi

from peakloom.sources.lcms.raw import acquisition_time, check_file, job
from peakloom.sources.lcms.raw.formats import limits
from peakloom.sources.lcms.scans import read_scans, read_verdict

RUN = make_run(8)
GOOD = mzml(RUN)
BOMB = base64.b64encode(zlib.compress(bytes(40 << 20), 1)).decode()


def with_doctype(doctype):
    return GOOD.replace(b"<mzML", doctype + b"<mzML").replace(b'id="run"', b'id="&a;"')


def with_hole(content):
    """Zeros from inside one array to inside a later one, as an interrupted copy leaves."""
    arrays = [match.end() + 8 for match in re.finditer(b"<binary>", content)]
    return content[: arrays[4]] + bytes(arrays[8] - arrays[4]) + content[arrays[8] :]


BAD = {
    "empty": (b"", "is empty"),
    "empty inside gzip": (gzip.compress(b""), "is empty"),
    "cut off": (GOOD[: len(GOOD) // 2], "cut off: it ends after 3 spectra"),
    "cut off gzip": (gzip.compress(GOOD)[:800], "cut off"),
    "cut off mzXML": (mzxml(RUN)[:1500], "cut off"),
    "wrong gzip checksum": (gzip.compress(GOOD)[:-8] + bytes(8), "damaged"),
    "web page": (b"<!DOCTYPE html>\n<html><body>404 <br>Not Found</body></html>", "HTML page"),
    "XHTML page": (b'<?xml version="1.0"?><!DOCTYPE html PUBLIC "x" "y"><html/>', "HTML page"),
    "other XML": (b"<Error><Code>AccessDenied</Code></Error>", 'root is "Error"'),
    "a table": (b"mz\trt\n100\t5\n", "not mzML, mzXML or netCDF"),
    "zeros": (bytes(5000), "zero bytes"),
    "zip": (b"PK\x03\x04....", "zip archive"),
    "LFS pointer": (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    "renamed Thermo file": (b"\x01\xa1" + "Finnigan".encode("utf-16-le"), "msconvert"),
    "hole": (with_hole(GOOD), "damaged"),
    "hole among MS2": (with_hole(mzml(RUN[:1] + make_run(8, level=2))), "damaged"),
    "no spectra": (mzml([]), "no spectra and no chromatograms"),
    "MS2 only": (mzml(make_run(3, level=2)), "no MS1 scans: it holds 3 MS2 spectra"),
    "all empty": (mzml([s | {"mz": [], "intensity": []} for s in RUN]), "all empty"),
    "no times": (mzml([s | {"time": None} for s in RUN]), "no time"),
    "all at time zero": (mzml([s | {"time": 0} for s in RUN]), "no time"),
    "unknown time unit": (GOOD.replace(b'"UO:0000010" unitName="second"', b'"UO:1" unitName="furlong"'), "furlong"),
    "unequal arrays": (mzml([RUN[0] | {"intensity": [1.0] * 5}]), "12 m/z values comes with 5"),
    "wrong precision": (GOOD.replace(b"MS:1000523", b"MS:1000521"), "24 values where 12"),
    "not base64": (GOOD.replace(b"<binary>e", b"<binary>*"), "not base64"),
    "unlabelled zlib": (GOOD.replace(b"MS:1000574", b"MS:1000576"), "damaged"),
    "unknown compression": (
        GOOD.replace(b'"MS:1000574" name="term"', b'"MS:9" name="new compression"'),
        "new compression",
    ),
    "missing group": (GOOD.replace(b"<scanList", b'<referenceableParamGroupRef ref="g"/><scanList'), 'group "g"'),
    "entity": (with_doctype(b'<!DOCTYPE mzML [<!ENTITY b "x"><!ENTITY a "&b;&b;">]>'), "never expands"),
    "external entity": (with_doctype(b'<!DOCTYPE mzML [<!ENTITY a SYSTEM "beside.txt">]>'), "never expands"),
    "external DTD": (with_doctype(b'<!DOCTYPE mzML SYSTEM "beside.dtd">'), "never expands"),
    "deep nesting": (GOOD.replace(b"<run ", b"<a>" * 100_000 + b"<run "), "nested deeper"),
    "deep nesting in a spectrum": (
        GOOD.replace(b"</spectrum>\n<spectrum", b"</spectrum><spectrum").replace(
            b'scan=5" defaultArrayLength="12">', b'">' + b"<a>" * 99 + b"</a>" * 99
        ),
        "nested deeper",
    ),
    "endless tag": (b'<mzML id="' + b"a" * (20 << 20), "tag longer"),
    "endless spectrum": (mzml([RUN[0] | {"length": 10**12}]), "more than 20,000,000 points"),
}


@pytest.mark.parametrize("kind", BAD)
def test_a_bad_file_is_rejected_with_its_cause(check, kind):
    content, cause = BAD[kind]
    _, verdict = check(content)
    assert verdict.status == "rejected"
    assert cause in verdict.message


def test_a_vendor_file_or_folder_is_rejected_with_the_way_to_convert_it(check, tmp_path):
    (tmp_path / "run.d").mkdir()
    for _, verdict in (check(b"\xd0\xcf\x11\xe0", "run.WIFF"), check_file(tmp_path / "run.d")):
        assert verdict.status == "rejected"
        assert "msconvert" in verdict.message and '"convert"' in verdict.message


@pytest.mark.parametrize("content", [GOOD[:-5], GOOD + bytes(100), GOOD + GOOD], ids=["cut", "padded", "doubled"])
def test_a_fault_after_the_end_of_the_run_loses_nothing(check, content):
    scans, verdict = check(content)
    assert verdict.status == "repaired"
    assert_holds(scans["positive"], RUN)


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.mzML").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "larger than 64 GB" in check_file(tmp_path / "huge.mzML")[1].message


def test_a_gzip_bomb_is_refused(check):
    blanks = gzip.compress(b" " * (8 << 20))
    assert "unpacks to more than 256 MB" in check(gzip.compress(GOOD.partition(b"</run>")[0]) + blanks * 40)[1].message


def test_arrays_that_unpack_too_far_are_refused(check, monkeypatch):
    bombs = mzml(
        [s | {"length": 5 << 20} for s in RUN], encode=lambda *_: (BOMB, term("MS:1000523") + term("MS:1000574"))
    )
    monkeypatch.setattr(limits, "UNPACKED_RATIO", 10)
    monkeypatch.setattr(limits, "UNPACKED_ALLOWANCE", 1 << 20)
    assert "unpacks to more than" in check(bombs)[1].message
    monkeypatch.setattr(limits, "SPECTRUM_POINTS", 100_000)
    assert "more than 100,000 points" in check(bombs.replace(b"%d" % (5 << 20), b"12"))[1].message


def corruptions(content, seed, count):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        at, size = int(rng.integers(len(content))), int(rng.choice([1, 1, 2, 8, 300]))
        filling = [rng.bytes(size), bytes(size), b"", b"9" * size, content[at : at + size] * 2][rng.integers(5)]
        yield content[:at] + filling + content[at + size :]


def samples(tmp_path):
    return {
        "mzML": GOOD,
        "plain mzML": mzml(RUN, compress=False),
        "gzip": gzip.compress(GOOD, mtime=0),
        "mzXML": mzxml(RUN),
        "netCDF": write_andi(tmp_path / "whole.cdf", RUN).read_bytes(),
    }


KINDS = ["mzML", "plain mzML", "gzip", "mzXML", "netCDF"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_cut_anywhere_is_rejected_or_whole(check, tmp_path, kind):
    content = samples(tmp_path)[kind]
    for length in [*np.random.default_rng(0).integers(len(content), size=60), *range(len(content) - 20, len(content))]:
        scans, verdict = check(content[:length])
        if verdict.status != "rejected":
            assert_holds(scans["positive"], RUN)


@pytest.mark.parametrize("kind", KINDS)
def test_a_corrupt_file_ends_in_sound_scans_or_a_message(check, tmp_path, kind):
    statuses = set()
    for content in corruptions(samples(tmp_path)[kind], seed=1, count=200):
        statuses.add(check(content)[1].status)
        acquisition_time(tmp_path / "run.mzML")
    assert "rejected" in statuses


def test_the_fast_path_judges_a_corrupt_file_as_the_general_path_does(check, monkeypatch):
    for content in corruptions(GOOD, seed=2, count=300):
        fast = check(content)[1]
        with monkeypatch.context() as patch:
            patch.setattr("peakloom.sources.lcms.raw.formats.markup._LANDMARK", re.compile(rb"\A\Z"))
            general = check(content)[1]
        assert fast == general or fast.status == general.status == "rejected"


@pytest.mark.parametrize("scheme", ["MS:1002312", "MS:1002313", "MS:1002314"])
def test_corrupt_numpress_is_one_rejected_file(tmp_path, scheme):
    import pyopenms  # noqa: F401 (once, rather than in each child)

    rng = np.random.default_rng(0)
    for size in (1, 7, 8, 9, 13, 16, 17, 200):
        text = packed(rng.integers(256, size=size), "u1", compress=False)
        spectra = [s | {"length": 0} for s in RUN]
        (tmp_path / "run.mzML").write_bytes(mzml(spectra, encode=lambda *_, text=text: (text, term(scheme))))
        job.check_into(tmp_path / "scans.parquet", tmp_path / "run.mzML")
        verdict = read_verdict(tmp_path / "scans.parquet")
        assert verdict.status != "ok"
        assert "reader failed" not in verdict.message


def die_by(number):
    def work(*_, **__):
        import faulthandler
        import resource

        faulthandler.disable()
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.kill(os.getpid(), number)

    return work


def raising(error):
    def work(*_, **__):
        raise error

    return work


@pytest.mark.parametrize(
    ("fault", "words"),
    [(die_by(signal.SIGSEGV), "SIGSEGV"), (die_by(signal.SIGABRT), "SIGABRT"), (raising(KeyError("x")), "KeyError")],
)
def test_a_crash_in_the_reader_is_one_rejected_file(tmp_path, monkeypatch, fault, words):
    monkeypatch.setattr(job, "check_file", fault)
    job.check_into(tmp_path / "scans.parquet", tmp_path / "run.mzML")
    verdict = read_verdict(tmp_path / "scans.parquet")
    assert verdict.status == "rejected"
    assert words in verdict.message
    assert read_scans(tmp_path / "scans.parquet") == {}


@pytest.mark.parametrize(
    ("target", "fault", "expected"),
    [
        ("job.check_file", die_by(signal.SIGKILL), MemoryError),
        ("job.check_file", die_by(signal.SIGTERM), OSError),
        ("job.write_run", die_by(signal.SIGABRT), OSError),
        ("job.check_file", lambda *_, **__: np.empty(1 << 55), MemoryError),
        ("formats.arrays.Decoder.decode", raising(MemoryError()), MemoryError),
        ("job.write_run", raising(OSError(errno.ENOSPC, "No space left on device")), OSError),
        ("formats.opening.igzip.IGzipFile.read", raising(OSError(errno.EIO, "Input/output error")), OSError),
    ],
)
def test_a_passing_fault_fails_the_job_and_records_nothing(tmp_path, monkeypatch, target, fault, expected):
    (tmp_path / "run.mzML.gz").write_bytes(gzip.compress(GOOD))
    monkeypatch.setattr(f"peakloom.sources.lcms.raw.{target}", fault)
    with pytest.raises(expected):
        job.check_into(tmp_path / "scans.parquet", tmp_path / "run.mzML.gz")
    assert not (tmp_path / "scans.parquet").exists()


def test_a_file_that_has_gone_fails_the_job(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"gone\.mzML"):
        job.check_into(tmp_path / "scans.parquet", tmp_path / "gone.mzML")
