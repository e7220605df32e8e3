import gzip
import hashlib

import pytest
from raw_files import make_run, mzml

from peakloom.sources.lcms.raw import check_file
from peakloom.sources.lcms.raw.conversion import convert_file
from peakloom.sources.lcms.raw.job import check_into
from peakloom.sources.lcms.scans import read_verdict

RUN = mzml(make_run())
CONTENTS = {
    "plain": RUN,
    "gzipped": gzip.compress(RUN),
    "cut off": RUN[:5000],
    "rejected in its first of several chunks": b"not a run" * 400_000,
}


@pytest.mark.parametrize("kind", CONTENTS)
def test_the_checksum_is_that_of_the_bytes_on_disk(tmp_path, kind):
    (tmp_path / "run.mzML").write_bytes(CONTENTS[kind])
    assert check_file(tmp_path / "run.mzML")[1].facts["sha256"] == hashlib.sha256(CONTENTS[kind]).hexdigest()


def test_a_converted_run_has_the_checksum_of_the_vendors_file_and_a_folder_has_none(tmp_path):
    (tmp_path / "run.txt").write_bytes(RUN)
    (tmp_path / "a.raw").write_bytes(b"vendor")
    (tmp_path / "b.d").mkdir()
    for name, expected in [("a.raw", hashlib.sha256(b"vendor").hexdigest()), ("b.d", None)]:
        command = ["sh", "-c", 'cp "$0" "$1"', str(tmp_path / "run.txt"), "{output}"]
        convert_file(command, tmp_path / name, tmp_path / f"from {name}")
        (tmp_path / "a.raw").write_bytes(b"edited since")
        check_into(tmp_path / "scans.parquet", tmp_path / name, converted=tmp_path / f"from {name}")
        verdict = read_verdict(tmp_path / "scans.parquet")
        assert (verdict.status, verdict.facts.get("sha256")) == ("ok", expected)
