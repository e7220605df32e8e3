import pytest

from peakloom.errors import InputError
from peakloom.workflow.leftovers import remove_unused_steps
from peakloom.workflow.plan import load_plan


def project(folder, config):
    (folder / "config").mkdir(exist_ok=True)
    (folder / "config/config.yaml").write_text(f"samples: sheet.csv\ntable: areas.csv\n{config}")
    (folder / "sheet.csv").write_text("sample\na\n")
    (folder / "areas.csv").write_text("feature,a\nx,1\n")
    return folder


def test_only_the_steps_in_use_keep_their_intermediates(tmp_path):
    for name in ("rsd-0123456789", "rsd-abcdef0123", "mine"):
        (tmp_path / "work/curation" / name).mkdir(parents=True)

    remove_unused_steps(tmp_path, ["work/curation/rsd-abcdef0123"])

    assert {path.name for path in (tmp_path / "work/curation").iterdir()} == {"rsd-abcdef0123", "mine"}


def test_a_mistake_in_a_step_is_named_by_its_line(tmp_path):
    (tmp_path / "mine.yaml").write_text("# ours\n- step: blank\n\n- step: drfit\n")

    with pytest.raises(InputError, match=r"config.yaml, line 6, step 2 \(rsd\)"):
        load_plan(project(tmp_path, "curation:\n  - step: blank\n    factor: 2\n  - {step: rsd, maxi: 1}\n"))
    with pytest.raises(InputError, match=r"mine.yaml, line 4, step 2"):
        load_plan(project(tmp_path, "curation: mine.yaml"))
