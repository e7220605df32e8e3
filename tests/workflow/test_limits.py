import os

import pytest
from forked_runs import run
from small_projects import write_files

from peakloom.curation.pipeline import MOST_STEPS
from peakloom.errors import InputError
from peakloom.workflow.plan import load_plan

FILES = {"samples.csv": "sample\na", "areas.csv": "feature,a\nx,1", "a.mzML": ""}


@pytest.mark.parametrize(("name", "limit"), [("samples.csv", "50,000"), ("more.csv", "250,000")])
def test_a_table_of_a_million_samples_is_refused(tmp_path, name, limit):
    rows = "sample,type\n" + "a,qc\n" * 1_000_000
    write_files(tmp_path, "table: areas.csv\nmetadata: more.csv", FILES | {"more.csv": "sample\na", name: rows})

    with pytest.raises(InputError, match=f"{name} has more than {limit} rows"):
        load_plan(tmp_path)


def test_a_huge_library_is_refused_unread(tmp_path):
    write_files(tmp_path, "library: all.msp", FILES | {"all.msp": "Name: x\nNum Peaks: 0\n"})
    assert load_plan(tmp_path).project.config.library
    os.truncate(tmp_path / "all.msp", 9 << 30)  # sparse

    with pytest.raises(InputError, match=r"all\.msp holds more than 8,192 MiB"):
        load_plan(tmp_path)


def test_snakemake_follows_the_longest_chain_of_steps_and_a_longer_one_is_refused(tmp_path):
    for steps, status in [(MOST_STEPS, 0), (MOST_STEPS + 1, 2)]:
        write_files(tmp_path, "table: areas.csv\ncuration:\n" + "- step: transform\n" * steps, FILES)

        done = run(tmp_path, "-n")

        assert done.status == status, done.said
    assert f"over {MOST_STEPS} steps" in done.said
