"""Store today's fingerprints, unless a result changed and its version did not.

Arguments name the projects to run, or "steps". With none, all are run.
"""

import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "tests"), str(ROOT / "docs")]

from versions import ledger, stages  # noqa: E402


def refresh(groups):
    known = ["steps", *stages.PROJECTS]
    if unknown := [group for group in groups if group not in known]:
        return f"There is no project {unknown[0]}. Choose from: {', '.join(known)}."
    stored, found = ledger.read(*groups), {}
    with tempfile.TemporaryDirectory() as scratch:
        for group in groups or known:
            found |= stages.step_stages() if group == "steps" else stages.rule_stages(group, Path(scratch))
    differences = ledger.compare(stored, found)
    if differences.forgotten:
        return f"Nothing was stored. {ledger.refusal(differences.forgotten)}"
    kept = {name: stage for name, stage in ledger.read().items() if name not in differences.outdated}
    ledger.write(found | kept)  # so that last digits make no diff
    print(f"Refreshed {len(differences.outdated)} of {len(found)} fingerprints.")
    if differences.unjudged:
        heading = "These changed along with their inputs or settings. If you changed one too, raise its version:"
        print(heading, *differences.unjudged, sep="\n  ")
    return None


if __name__ == "__main__":
    sys.exit(refresh(sys.argv[1:]))
