"""Every release's programs and stored files still work. If one of these fails, mend the code, never the record."""

import json

import pytest
import surface
from corrections import read_corrections
from released.records import RELEASES, breaks, expectations, flat, idle, run_program

from peakloom.study import State, Status

WITHOUT_SNAKEMAKE = ("steps", "stored", "models", "commands")
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def programs():
    for release in RELEASES:
        for name in sorted(path.stem for path in release.glob("expected/*.json")):
            marks = [] if name in WITHOUT_SNAKEMAKE else [pytest.mark.slow]
            yield pytest.param(release, name, marks=marks, id=f"{release.name}-{name}")


@each_release
def test_every_command_key_step_and_name_is_still_offered(release):
    assert set((release / "surface.txt").read_text("utf-8").splitlines()) - set(surface.lines()) == set()


@each_release
def test_stored_codes_keep_their_meaning(release):
    recorded = json.loads((release / "codes.json").read_bytes())

    for kind in (State, Status):
        assert {name: kind[name].value for name in recorded[kind.__name__]} == recorded[kind.__name__]


@pytest.mark.parametrize(("release", "program"), list(programs()))
def test_a_program_finds_what_it_did_but_for_the_listed_corrections(release, program, tmp_path):
    corrections = [each for each in read_corrections() if each.concerns(release.name)]
    expected = expectations(release, program)

    found = flat(run_program(release, program, tmp_path), program)

    if broken := breaks(expected, found, corrections):
        advice = "Mend the code. Or, if the release was wrong, list the correction in docs/corrections.toml."
        pytest.fail("\n".join([f"{len(broken)} differ from {release.name}. {advice}", *broken]), pytrace=False)
    named = [key for each in corrections if each.since == release.name for key in (*each.exempts, *each.replaces)]
    unchanged = idle([key for key in named if key.startswith(f"{program}/")], expected, found)
    assert not unchanged, "docs/corrections.toml names these, but they are as they were."
