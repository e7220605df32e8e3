"""The releases' records: running their programs, and holding the outcome against what was recorded."""

import hashlib
import json
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from corrections import version_order

CHECKSUMS = "SHA256SUMS"
RELEASES = sorted(
    (path.parent for path in Path(__file__).parent.glob("*/surface.txt")), key=lambda path: version_order(path.name)
)
# The programs round to 7 digits. This leaves room for that, and for other builds of the numerical libraries.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-5, 1e-9
GONE = "(gone)"


def checksums(release):
    """As `sha256sum` writes them."""
    names = sorted(path.relative_to(release).as_posix() for path in release.rglob("*") if path.is_file())
    own = [name for name in names if name != CHECKSUMS and "__pycache__" not in name]
    return "".join(f"{hashlib.sha256((release / name).read_bytes()).hexdigest()}  {name}\n" for name in own)


def seal(release):
    """One digest of the whole record."""
    return hashlib.sha256((release / CHECKSUMS).read_bytes()).hexdigest()


def run_program(release, name, scratch):
    """What one of a release's programs finds with today's peakloom."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    command = [sys.executable, (release / "programs").resolve(), name, "found.json"]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads((folder / "found.json").read_bytes())


def flat(value, key):
    """Each expectation under its key. A mapping may gain entries, so each of those is an expectation of its own."""
    if not isinstance(value, dict):
        return {key: value}
    return {name: leaf for part, inner in value.items() for name, leaf in flat(inner, f"{key}/{part}").items()}


def expectations(release, program):
    return flat(json.loads((release / "expected" / f"{program}.json").read_bytes()), program)


def same(one, other):
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(same, one, other))
    if {type(one), type(other)} <= {int, float}:
        return math.isclose(one, other, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return type(one) is type(other) and one == other


def matches(pattern, key):
    """`*` stands for any text, and nothing else is special."""
    return re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), key) is not None


def breaks(expected, found, corrections):
    """A line for each expectation that is not met, unless a correction allows for it."""
    replaced = {key: value for each in corrections for key, value in each.replaces.items() if key in expected}
    exempt = [pattern for each in corrections for pattern in each.exempts]
    return [
        f"{key}\n    expected {value!r:.200}\n    found    {found.get(key, GONE)!r:.200}"
        for key, value in (expected | replaced).items()
        if not same(value, found.get(key, GONE))
        and (key in replaced or not any(matches(pattern, key) for pattern in exempt))
    ]


def idle(patterns, expected, found):
    """Those of the patterns that match no expectation that has changed."""
    changed = [key for key, value in expected.items() if not same(value, found.get(key, GONE))]
    return [pattern for pattern in patterns if not any(matches(pattern, key) for key in changed)]
