import pytest

from peakloom.cli.demo import prepare_demo
from peakloom.cli.main import main
from peakloom.project.loading import load_project


def snapshot(folder):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("target", ["mine", "mine/samples.tsv"])
def test_the_demo_refuses_a_place_that_holds_a_users_files(tmp_path, capsys, target):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/samples.tsv").write_text("precious")
    before = snapshot(tmp_path)

    assert main(["demo", str(tmp_path / target)]) == 2

    assert "Name a new or empty folder" in capsys.readouterr().err
    assert snapshot(tmp_path) == before


def test_an_interrupted_demo_is_finished_and_a_whole_one_keeps_its_edits(tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("peakloom.simulation.lcms.study._write_tables", interrupt)
        prepare_demo(tmp_path / "demo")
    prepare_demo(tmp_path / "demo")

    assert len(load_project(tmp_path / "demo").injections) == 20

    (tmp_path / "demo/config/config.yaml").write_text("samples: samples.tsv\ncuration: npyc\n")
    before = snapshot(tmp_path)
    prepare_demo(tmp_path / "demo")
    assert snapshot(tmp_path) == before
