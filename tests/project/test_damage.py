"""Whatever is done to an input, the end is a result or an InputError that names the file."""

import gzip
import json
import os
import random

import pytest
from sheet_helpers import write, xlsx
from table_examples import EXAMPLES

from peakloom.errors import InputError
from peakloom.project.loading import load_project
from peakloom.sources.table.assembly import table_study
from peakloom.sources.table.drafting import draft_from_table
from peakloom.study import sample_table, write_study

ROUNDS = int(os.environ.get("PEAKLOOM_DAMAGE_ROUNDS", "40"))
SHEET = 'sample,file,type,batch,order,dilution,weight\n"Müller",a.mzML,qc,1,1,,1.5\nb,b.mzML,dilution,1,2,50,2\n'
CONFIG = "samples: s\nmetadata: [m]\npolarity: positive\n"
CONFIG += "extraction: &e\n  noise_floor: 1e3\ncuration:\n- {step: rsd, max: 0.2}\n"
PROJECT = {"config/config.yaml": CONFIG, "s": SHEET, "m": "sample\tage\nb\t40\n", "a.mzML": "", "b.mzML": ""}
ISATAB = "Sample Name\tProtocol REF\tFactor Value[x]\tUnit\tRaw Spectral Data File\nb\tp\t1\tg\tb.mzML\n"
BASIC = "Sample File Name,AssayRole,SampleType,Include Sample\nb,Assay,Study Sample,TRUE\n"
SIGNS = [bytes([byte]) for byte in b"\0\t\n\r \"',;:.-|[]{}&*!#%\\/~e0\xff\xc3"] + [b"NA", b"inf", b"9" * 400]


def damaged(content, rounds):
    rng, content = random.Random(0), content if isinstance(content, bytes) else content.encode()
    for _ in range(rounds):
        data = content
        for _ in range(rng.randint(1, 3)):
            at, lines = rng.randint(0, len(data)), data.splitlines(keepends=True)
            data = rng.choice(
                [
                    data[:at],
                    data[:at] + data[at + rng.randint(1, 20) :],
                    data[:at] + rng.choice(SIGNS) + data[at:],
                    data[:at] + rng.choice(SIGNS) + data[at + 1 :],
                    data[:at] + rng.randbytes(3) + data[at + 3 :],
                    b"".join(rng.choices(lines, k=len(lines))),
                ]
            )
        yield data


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("config/config.yaml", CONFIG),
        ("m", PROJECT["m"]),
        *(
            ("s", sheet)
            for sheet in (SHEET, ISATAB, BASIC, SHEET.encode("utf-16"), gzip.compress(SHEET.encode(), mtime=0))
        ),
        ("s", xlsx(line.split(",") for line in SHEET.splitlines())),
    ],
    ids=["config", "metadata", "csv", "isatab", "basic", "utf-16", "gzip", "xlsx"],
)
def test_a_damaged_project_ends_in_a_result_or_a_message(tmp_path, name, content):
    for other, text in (PROJECT | {name: content}).items():
        write(tmp_path / other, text)
    assert load_project(tmp_path).injections
    for data in damaged(content, 3 * ROUNDS):
        write(tmp_path / name, data)
        try:
            records = [row.record for row in load_project(tmp_path).injections]
        except InputError as error:
            assert str(tmp_path) in str(error)
        else:
            assert len(sample_table(json.loads(json.dumps(records, allow_nan=False)))) == len(records)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_damaged_table_ends_in_a_result_or_a_message(tmp_path, name):
    def curated(path):
        study = table_study(path, [{"sample": "a"}, {"sample": "b"}])
        write_study(study, tmp_path / "study")
        return study.kept_samples.any()

    readers = (curated, lambda path: draft_from_table(path, tmp_path, None).rows)
    whole = write(tmp_path / "export.txt", EXAMPLES[name])
    assert all(read(whole) for read in readers)  # or refusing every table would pass
    for data in damaged(EXAMPLES[name], ROUNDS):
        path = write(tmp_path / "export.txt", data)
        for read in readers:
            try:
                assert read(path)
            except InputError as error:
                assert "export.txt" in str(error)
