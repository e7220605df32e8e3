"""Installing this same peakloom into the conda environment of the jobs."""

import json
from importlib.metadata import distribution


def own_requirement() -> str:
    """A requirement for pip: the folder, file or commit that this package came from (PEP 610), or else its version.

    It names every extra, since the environment is not built again when the config comes to need one.
    """
    installed = distribution("peakloom")
    origin = json.loads(installed.read_text("direct_url.json") or "{}")
    if vcs := origin.get("vcs_info"):
        return f"peakloom[all] @ {vcs['vcs']}+{origin['url']}@{vcs['commit_id']}"
    return f"peakloom[all] @ {origin['url']}" if origin else f"peakloom[all]=={installed.version}"
