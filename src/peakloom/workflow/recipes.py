"""What each output is made from, as one hash."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any


async def find_recipes(workflow: Any, targets: Iterable[str]) -> dict[str, str]:
    """The recipe of every output on the way to the targets: a hash of its job's params and of its inputs' recipes.

    So it changes with any setting or user's file upstream, whether or not the files in between are still there.
    The jobs are Snakemake's own, and it uses them again for its graph.
    """
    recipes: dict[str, str] = {}
    patterns = [(output.regex(), rule) for rule in workflow.rules for output in rule.output]

    async def recipe_of(path: str) -> str:
        if path not in recipes:
            rule = next(rule for pattern, rule in patterns if pattern.match(path))
            job = await workflow.dag.new_job(rule, targetfile=path)
            inputs = {name: await recipe_of(name) for name in map(str, job.input)}
            digest = hashlib.sha256(json.dumps([list(job.params), inputs], sort_keys=True).encode())
            recipes.update(dict.fromkeys(map(str, job.output), digest.hexdigest()[:32]))
        return recipes[path]

    for target in targets:
        await recipe_of(str(target))
    return recipes
