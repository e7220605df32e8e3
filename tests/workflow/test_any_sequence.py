"""Whatever the user does: after a run, results/ is what a fresh project gives, and nothing of theirs is gone.

For more than the few sequences of the usual run: PEAKLOOM_SEQUENCES=100 pytest tests/workflow/test_any_sequence.py
"""

import hashlib
import json
import os
import random
import re
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import pytest
import yaml
from forked_runs import contents, run
from small_projects import table_text

from peakloom import curation

SEQUENCES = int(os.environ.get("PEAKLOOM_SEQUENCES", 6))
RUNS = 6
CLASSES = ["A", "B"] * 5 + [""] * 2
SECRET = "hush-hush"  # a class's name


@dataclass(frozen=True)
class Setup:
    """All that a fresh project's results depend on."""

    table: int = 0
    method: str = "log2"
    exports: tuple[str, ...] = ("isatab",)
    discover: bool = False
    private: bool = False
    new_default: bool = False
    release: str = "7.0"

    @property
    def table_text(self):
        return table_text(len(CLASSES), self.table)

    def write_config(self, folder, table="areas.csv"):
        config = {"samples": "samples.csv", "table": table, "curation": [{"step": "transform", "method": self.method}]}
        config |= {"exports": list(self.exports), "private": ["class"] * self.private}
        config |= {"discover": {"trees": 10, "repeats": 1, "folds": 2, "permutations": 0} if self.discover else None}
        (folder / "config/config.yaml").write_text(yaml.safe_dump(config))

    def write(self, folder):
        (folder / "config").mkdir(parents=True)
        self.write_config(folder)
        (folder / "areas.csv").write_text(self.table_text)
        rows = [f"s{i},{'study' if name else 'qc'},{name.replace('A', SECRET)}" for i, name in enumerate(CLASSES)]
        (folder / "samples.csv").write_text("\n".join(["sample,type,class", *rows]))


class World:
    """The code that projects are run with, and the results of fresh ones."""

    def __init__(self, folder):
        self._folder, self._fresh = folder, {}
        self._edited = shutil.copytree(Path(curation.__file__).parent, folder / "curation")
        module = self._edited / "steps/rescale.py"
        text, edits = re.subn(r"(offset: \w+ = )0\b", r"\g<1>500", module.read_text())
        assert edits == 1
        module.write_text(text)

    def run(self, folder, setup, *flags, **how):
        steps_from = self._edited if setup.new_default else None
        return run(folder, *flags, release=setup.release, steps_from=steps_from, **how)

    def fresh(self, setup):
        if setup not in self._fresh:
            setup.write(folder := self._folder / "fresh")
            done = self.run(folder, setup)
            assert done.status == 0, done.said
            self._fresh[setup] = digests(folder / "results")
            shutil.rmtree(folder)
        return self._fresh[setup]


def digests(folder):
    return {name: hashlib.sha256(data).hexdigest() for name, data in contents(folder).items()}


class User:
    """Does things to a project, and remembers what must then hold."""

    def __init__(self, world, folder, rng):
        self.world, self.folder, self.rng = world, folder, rng
        self.setup = Setup(discover=rng.random() < 0.5)
        self.written = {}  # the text of each note or edit, and where it was put if no run has followed
        self.kept = {}  # the content of each folder of earlier results
        self.last = None  # the setup that the last run began with
        self.damaged = self.complete = False
        self.setup.write(folder)

    def change(self, **changes):
        self.setup = replace(self.setup, **changes)
        self.setup.write_config(self.folder)

    def pick(self, folder):
        files = sorted(name for name in contents(self.folder / folder) if not self.is_mine(f"{folder}/{name}"))
        return self.folder / folder / self.rng.choice(files) if files else None

    def is_mine(self, name):
        return name in self.written.values()

    def write(self, path, mode):
        text = f"my words {self.rng.random()}"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open(mode) as file:
            file.write(text)
        self.written[text] = path.relative_to(self.folder).as_posix()

    def edit_table(self):
        self.change(table=1 - self.setup.table)
        (self.folder / "areas.csv").write_text(self.setup.table_text)

    def change_setting(self):
        self.change(method="sqrt" if self.setup.method == "log2" else "log2")

    def change_exports(self):
        self.change(exports=("w4m",) if self.setup.exports == ("isatab",) else ("isatab",))

    def toggle_discover(self):
        self.change(discover=not self.setup.discover)

    def toggle_private(self):
        self.change(private=not self.setup.private)

    def change_default_in_code(self):
        self.change(new_default=not self.setup.new_default)

    def install_other_release(self):
        self.change(release="8.0" if self.setup.release == "7.0" else "7.0")

    def fill_in_a_result(self):
        if file := self.pick("results"):
            self.write(file, "a")
            self.damaged = True

    def leave_a_note(self):
        folder = self.rng.choice(["", "export", "export/isatab", "curated", "figures"])
        self.write(self.folder / "results" / folder / f"note {len(self.written)}.txt", "w")

    def cut_off_or_delete(self):
        if file := self.pick(self.rng.choice(["results", "work"])):
            os.truncate(file, file.stat().st_size // 2) if self.rng.random() < 0.5 else file.unlink()
            self.damaged = True

    def drop_work(self):
        shutil.rmtree(self.folder / "work", ignore_errors=True)

    def copy_without_hidden_folders(self):
        copy = self.rng.choice([shutil.copy2, shutil.copyfile])
        target = self.folder.with_name(f"{self.folder.name} {{2}}")
        self.folder = shutil.copytree(self.folder, target, ignore=shutil.ignore_patterns(".*"), copy_function=copy)
        self.complete = False  # the order of the files' times may call for jobs

    def name_a_result_as_the_table(self):
        table = self.folder / "results/export/curated.csv"
        if table.is_file():
            if linked := self.rng.random() < 0.5:
                (self.folder / "link.csv").symlink_to(table)
            self.setup.write_config(self.folder, "link.csv" if linked else "results/export/curated.csv")
            done = self.changing_nothing()
            assert (done.status, done.scripts) == (2, []), done.said
            assert "Copy the file" in done.said
            (self.folder / "link.csv").unlink(missing_ok=True)
            self.change()

    def dry_run(self):
        assert self.changing_nothing("-n").status == 0

    ACTIONS = (
        *(edit_table, change_setting, change_exports, toggle_discover, toggle_private, change_default_in_code),
        *(install_other_release, fill_in_a_result, leave_a_note, cut_off_or_delete, drop_work),
        *(copy_without_hidden_folders, name_a_result_as_the_table, dry_run),
    )

    def changing_nothing(self, *flags):
        before = digests(self.folder)
        done = self.world.run(self.folder, self.setup, *flags)
        assert digests(self.folder) == before
        return done

    def run(self, kind):
        setup, results = self.setup, self.folder / "results"
        before, how, flags = digests(results), {"plain": self.rng.random() < 0.3}, []
        if kind == "early":
            flags = ["--", self.rng.choice(["check", "extract", "curate", "export"])]
        elif kind == "failing":
            how["failing"] = self.rng.choice(["read_table", "curate", "export_format", "write_report"])
        elif kind == "edited meanwhile":
            edit = {"areas.csv": replace(setup, table=1 - setup.table).table_text}
            how["before"] = {(moment := self.rng.choice(["read_table", "curate", "write_provenance"])): edit}
        print("run", kind, flags, setup, {key: value for key, value in how.items() if key != "before"})

        done = self.world.run(self.folder, setup, *flags, **how)

        fails = how.get("failing") in done.scripts
        if kind == "edited meanwhile" and moment in done.scripts:
            self.setup, fails = replace(setup, table=1 - setup.table), moment == "read_table"
            assert "changed during the run" in done.said
        assert done.status == int(fails), done.said
        complete = not fails and kind != "early"
        self.check_results(setup, before, done, complete)
        self.check_nothing_is_lost(setup, before, done)
        if self.complete and self.last == setup and not self.damaged:
            assert done.scripts == []
        self.complete = complete or (self.complete and self.last == setup and not self.damaged)
        self.last, self.damaged = setup, False

    def check_results(self, setup, before, done, complete):
        results, fresh = self.folder / "results", self.world.fresh(setup)
        found = digests(results)
        assert found == fresh if complete else found.items() <= fresh.items(), done.said
        if self.last == setup and not self.damaged and not done.scripts:
            assert found.keys() == before.keys() & fresh.keys()
        if self.last and not self.damaged and (self.last.table, self.last.release) == (setup.table, setup.release):
            assert "extracted/values.parquet" in found or "extracted/values.parquet" not in before or done.status
        if setup.private:
            shared = [data for name, data in contents(results).items() if name.startswith(("export", "report"))]
            assert not any(SECRET.encode() in data for data in shared)
        if not setup.discover:
            assert "Discovery:" not in done.said
        if "provenance.json" in found:
            [used] = json.loads((results / "provenance.json").read_bytes())["inputs"]
            assert used["sha256"] == hashlib.sha256(setup.table_text.encode()).hexdigest()

    def check_nothing_is_lost(self, setup, before, done):
        new = [folder for folder in self.folder.glob("results-*") if folder.name not in self.kept]
        if upgraded := bool(self.last and self.last.release != setup.release and before):
            [folder] = new
            assert folder.name.startswith(f"results-{self.last.release}")
            assert f"{folder.name}/" in done.said
            self.kept[folder.name] = before
        else:
            assert not new
        assert {name: digests(self.folder / name) for name in self.kept} == self.kept
        everything = contents(self.folder).values()
        for text, place in self.written.items():
            assert any(text.encode() in data for data in everything)
            if place and not upgraded:
                assert any(f'"{path}"' in done.said for path in [Path(place), *Path(place).parents]), done.said
        self.written = dict.fromkeys(self.written)


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return World(tmp_path_factory.mktemp("world"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEQUENCES))
def test_results_are_those_of_a_fresh_project_and_nothing_written_is_lost(world, tmp_path, seed):
    rng = random.Random(seed)
    user = User(world, tmp_path / "project", rng)
    kinds = rng.choices(["whole", "early", "failing", "edited meanwhile"], [3, 2, 2, 1], k=RUNS - 2)

    user.run("whole")
    for kind in [*kinds, "whole"]:
        for action in rng.sample(User.ACTIONS, rng.randint(1, 3)):
            print(action.__name__)
            action(user)
        user.run(kind)
    shutil.rmtree(tmp_path)  # a hundred sequences would leave gigabytes
