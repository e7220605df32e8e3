import json
import tracemalloc

import pytest

from peakloom.simulation.lcms import write_demo_study
from peakloom.sources.lcms.alignment.align import align_files
from peakloom.sources.lcms.assembly.assemble import SampleFiles, assemble
from peakloom.sources.lcms.grouping.group import group_files
from peakloom.sources.lcms.integration.areas import write_areas
from peakloom.sources.lcms.integration.integrate import integrate
from peakloom.sources.lcms.integration.self_check import check_sample
from peakloom.sources.lcms.peaks import write_peaks
from peakloom.sources.lcms.picking.pick import pick_peaks
from peakloom.sources.lcms.raw.job import check_into
from peakloom.sources.lcms.raw.summary import write_checks
from peakloom.sources.lcms.scans import read_scans, read_verdict


def with_peak_memory(work, *args):
    tracemalloc.start()
    try:
        return work(*args), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def extract_copies(folder, count, scans, picked):
    """The Study, and the peak memory of each whole-study stage."""
    records = {f"s{n}": {"sample": f"copy {n}", "file": f"{n}.mzML"} for n in range(count)}
    scan_files, peak_files, areas = (dict.fromkeys(records, folder / name) for name in ("scans", "peaks", "areas"))
    verdicts = dict.fromkeys(records, read_verdict(folder / "scans"))
    write_checks(records, verdicts, table=folder / "checks.tsv", summary=folder / "checks.json")
    warps, aligning = with_peak_memory(align_files, peak_files, dict.fromkeys(records, ""))
    features, grouping = with_peak_memory(group_files, peak_files, scan_files, warps)
    inputs = scans, picked, warps["positive"]["s0"], features["positive"]
    measured = integrate(*inputs)
    write_areas(folder / "areas", {"positive": measured}, features, {"positive": check_sample(*inputs, measured)})
    sheet = [{"id": id_, "record": record} for id_, record in records.items()]
    checks, files = json.loads((folder / "checks.json").read_text()), SampleFiles(peak_files, areas, {})
    study, assembling = with_peak_memory(assemble, sheet, checks, files, warps, features, {})
    return study, (aligning, grouping, assembling)


@pytest.mark.slow
def test_copies_of_one_run_give_a_warning_and_memory_stays_about_level(tmp_path):
    sizes = {"samples_per_batch": 1, "qcs_per_batch": 0, "blanks_per_batch": 0, "compounds": 25, "run_seconds": 600}
    write_demo_study(tmp_path, batches=1, **sizes)
    check_into(tmp_path / "scans", tmp_path / "raw/S01.mzML")
    scans = read_scans(tmp_path / "scans")["positive"]
    write_peaks(tmp_path / "peaks", {"positive": (picked := pick_peaks(scans))})

    peaks = {}
    for count in (5, 20, 80):
        study, peaks[count] = extract_copies(tmp_path, count, scans, picked)
        assert any("hold the same run" in warning for warning in study.steps[0].warnings)

    one_file = scans.mz.nbytes + scans.intensity.nbytes
    for few, many in zip(peaks[5], peaks[80], strict=True):
        assert many - few < 0.2 * 75 * one_file


def test_a_file_on_a_share_that_has_gone_fails_its_job_and_gets_no_verdict(tmp_path):
    with pytest.raises(FileNotFoundError):
        check_into(tmp_path / "scans", tmp_path / "share/run.mzML")

    assert not (tmp_path / "scans").exists()
