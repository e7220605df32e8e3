"""An assay's checks do not pool away a batch, or pass on limits that are not known."""

import numpy as np
import pytest
from assay_files import read, write
from report_studies import findings, uncurated

HEADINGS = "sample,batch,type,compound,area,nominal"


def plates(folder, *, strengths=(1, 1, 1, 1), levels=((1, 10, 100),) * 4, without_qcs=()):
    """`strengths` say how much too strong each plate's standards are."""
    lines = [HEADINGS]
    for plate, (strength, own) in enumerate(zip(strengths, levels, strict=True), start=1):
        lines += [f"c{x}_{plate},P{plate},standard,X,{1000 * x * strength},{x}" for x in own]
        qcs = [] if plate in without_qcs else [5, 5, 50, 50]
        lines += [f"q{i}_{plate},P{plate},qc,X,{1000 * x},{x}" for i, x in enumerate(qcs)]
        lines.append(f"s{plate},P{plate},study,X,40000,")
    write(folder, "e.csv", "\n".join(lines))
    return findings(uncurated(read(folder / "e.csv")))


@pytest.mark.parametrize(("plate", "strength"), [(3, 1.35), (1, 0.8)])
def test_a_plate_whose_qcs_are_off_is_named_though_the_pooled_qcs_pass(tmp_path, plate, strength):
    finding = plates(tmp_path, strengths=np.where(np.arange(1, 5) == plate, strength, 1))["accuracy"]
    assert finding.status == "fail"
    assert f'batch "P{plate}" (in the median, "X" at {1 / strength:.0%})' in finding.text
    assert finding.samples == [f"q{i}_{plate}" for i in range(4)]


def test_sound_plates_pass(tmp_path):
    found = plates(tmp_path)
    assert [found[check].status for check in ("accuracy", "calibration", "limits")] == ["pass"] * 3


def test_other_plates_do_not_vouch_for_one_without_qcs_or_with_two_levels(tmp_path):
    found = plates(tmp_path, levels=[(1, 10, 100)] * 3 + [(1, 100)], without_qcs=[2])
    assert found["accuracy"].status == "skipped"
    assert '"P2"' in found["accuracy"].text
    assert "two levels cannot be checked" in found["calibration"].text


def test_without_an_upper_limit_no_value_can_pass_it(tmp_path):
    write(tmp_path, "e.csv", "sample,compound,concentration\na,X,<LLOQ\nb,X,500000")
    assert findings(uncurated(read(tmp_path / "e.csv")))["limits"].status == "skipped"


def test_a_sample_over_the_limit_need_not_be_diluted_twice(tmp_path):
    write(tmp_path, "e.csv", "sample,compound,concentration\na,X,>ULOQ\nagain,X,50")
    study = read(tmp_path / "e.csv")
    assert findings(uncurated(study))["limits"].samples == ["a"]
    study.samples.loc["again", "replicate_of"] = "a"
    assert findings(uncurated(study))["limits"].status == "pass"
