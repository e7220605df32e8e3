"""What earlier configs of a project made, and this one does not."""

import shutil
from collections.abc import Collection
from pathlib import Path

from peakloom.export import EXPORTS
from peakloom.project.config import Config


def outdated_results(folder: Path, config: Config) -> list[str]:
    """A warning for results that would pass for current ones. They are the user's, so none is deleted."""
    dropped = [f"export/{name}" for name in EXPORTS if name not in config.exports]
    wanted: dict[str, object] = {
        "discovery": config.discover,
        "alternatives": config.discover,
        "correlations.tsv": config.nmr.stocsy or config.nmr.shy,
    }
    for name, setting in [("compounds", config.compounds), ("concentrations", config.compounds and config.calibration)]:
        wanted |= dict.fromkeys([name, f"export/{name}.csv", f"export/{name}_features.csv"], setting)
    dropped += [name for name, setting in wanted.items() if not setting]
    if found := [f"results/{name}" for name in dropped if Path(folder, "results", name).exists()]:
        return [f"Left from an earlier config, and no longer kept up to date: {', '.join(found)}. Move or delete that."]
    return []


def remove_unused_steps(folder: Path, in_use: Collection[str]) -> None:
    """Delete the intermediates of curation steps that have since been changed. Each is as large as the Study."""
    for step in folder.glob("work/curation/*"):
        if step.relative_to(folder).as_posix() not in in_use:
            shutil.rmtree(step, ignore_errors=True)
