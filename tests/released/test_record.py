"""The records are as they were made, and a correction allows what it names and no more."""

import pytest
from corrections import Correction, read_corrections
from pydantic import ValidationError
from released.records import CHECKSUMS, RELEASES, breaks, checksums, expectations, flat, idle, matches, seal

SEALS = {"0.1.0": "53bc6741cc6e712b757e205f08b74b9a4bb820639a59894d48ce80fe3f3f3e86"}
BEYOND_CORRECTION = ("stored", "models")
THEN = {"p/rsd(a)/max": 0.3, "p/rsd(a)/kept": [1.0, None], "p/rsd(b)/max": 0.3}


def correction(**what_it_allows):
    return Correction(since="0.2.0", what="It changed.", why="It was wrong.", **what_it_allows)


def broken_keys(found, *corrections):
    return [line.partition("\n")[0] for line in breaks(THEN, found, corrections)]


def test_no_record_has_changed():
    for release in RELEASES:
        assert checksums(release).splitlines() == (release / CHECKSUMS).read_text().splitlines()
    assert {release.name: seal(release) for release in RELEASES} == SEALS


def test_each_listed_correction_names_recorded_expectations_that_may_change():
    releases = {release.name: release for release in RELEASES}
    for each in read_corrections():
        assert each.since in releases
        for pattern in (*each.exempts, *each.replaces):
            program = pattern.partition("/")[0]
            assert program not in BEYOND_CORRECTION, "What a release stored must open, and predict, as it did."
            assert (releases[each.since] / f"expected/{program}.json").is_file(), f"{pattern} starts with no program."
            keys = expectations(releases[each.since], program)
            known = pattern in keys if pattern in each.replaces else any(matches(pattern, key) for key in keys)
            assert known, f"Nothing was recorded as {pattern}."


def test_additions_and_rounding_break_nothing():
    found = flat({"rsd(a)": {"max": 0.3000001, "kept": [1, None], "new": 1}, "rsd(b)": {"max": 0.3}}, "p")

    assert broken_keys(found) == []


@pytest.mark.parametrize("kept", [[1.001, None], [1.0, 0], [1.0], [True, None], ["1.0", None], None, {}])
def test_another_value_or_none_is_a_break(kept):
    found = flat({"rsd(a)": {"max": 0.3, "kept": kept}, "rsd(b)": {"max": 0.3}}, "p")

    assert broken_keys(found) == ["p/rsd(a)/kept"]


def test_an_exemption_covers_only_what_it_matches():
    assert broken_keys({}, correction(exempts=["p/rsd(a)/*"])) == ["p/rsd(b)/max"]


def test_a_replacement_is_held_in_turn_even_under_an_exemption():
    replacing = correction(replaces={"p/rsd(a)/max": 0.2}, exempts=["p/*"])

    assert broken_keys(THEN | {"p/rsd(a)/max": 0.2}, replacing) == []
    assert broken_keys(THEN, replacing) == ["p/rsd(a)/max"]


def test_a_pattern_that_matches_no_change_is_idle():
    assert idle(["p/*/max", "p/rsd(b)/*", "p/typo"], THEN, THEN | {"p/rsd(a)/max": 0.2}) == ["p/rsd(b)/*", "p/typo"]


def test_a_correction_does_not_excuse_a_later_release():
    assert [correction().concerns(release) for release in ("0.1.0", "0.2.0", "0.10.0")] == [True, True, False]


@pytest.mark.parametrize("rest", ["", 'why = " "', 'why = "Wrong."\nexempt = ["p/*"]'])
def test_an_entry_needs_its_reason_and_known_keys(rest, tmp_path):
    (tmp_path / "list.toml").write_text(f'[[correction]]\nsince = "0.1.0"\nwhat = "Changed."\n{rest}')

    with pytest.raises(ValidationError):
        read_corrections(tmp_path / "list.toml")
