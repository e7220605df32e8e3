"""What curation invents and loses of planted biology, by the yardstick's score_biology.py. Means of ten seeds."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path

import pandas as pd
from harness import SHARED, YARDSTICK, print_table, run_named

from peakloom.curation.pipeline import resolve_steps, run_steps
from peakloom.sources.table.assembly import table_study

sys.dont_write_bytecode = True  # the yardstick's folder is not ours to write in
sys.path.append(str(YARDSTICK))
scorer = import_module("score_biology")

SEEDS = range(10)
BASES = {"simulated": None, "man_qc": SHARED / "data/drift/man_qc", "wehrens_lcms": SHARED / "data/drift/wehrens_lcms"}
DRIFTS = {
    "default": [{"step": "drift"}],
    "loess": [{"step": "drift", "method": "loess"}],
    "injection_error": [{"step": "drift", "injection_error": True}],
}
PRESETS = {
    "default": resolve_steps("default", Path()),
    "steps' own defaults": [
        {"step": name} for name in ("blank_filter", "blank", "drift", "prevalence", "rsd", "d_ratio")
    ],
}


def scores(curations, scenario, base=None, effect=1.0, seeds=SEEDS):
    rows = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            scorer.make(scenario, folder, seed, base, effect)
            sheet = pd.read_csv(folder / "samples.tsv", sep="\t", dtype=str, keep_default_na=False)
            study = table_study(str(folder / "table.csv"), sheet.astype({"order": float}).to_dict("records"))
            for name, steps in curations.items():
                curated = run_steps(study, steps)
                table = pd.DataFrame(curated.values.T, curated.features.index, curated.samples.index)
                table[curated.kept_features].to_csv(folder / "curated.csv", float_format="%.7g")
                rows.append({"curation": name, **scorer.score(folder, folder / "curated.csv")})
    return pd.DataFrame(rows).groupby("curation", sort=False).mean()


def side_by_side(means, column):
    return " / ".join(f"{value:.3f}" for value in means[column])


def randomised():
    rows = []
    for name, base in BASES.items():
        for scenario in ("markers", "covariate"):
            for effect in (1.0, 0.15):
                chosen = DRIFTS if scenario == "markers" else {key: DRIFTS[key] for key in ("default", "loess")}
                means = scores(chosen, scenario, base, effect)
                rows.append(
                    {"table": name, "scenario": scenario, "effect, log2": effect}
                    | {"false share: default / loess / `injection_error`": side_by_side(means, "false_discovery_share")}
                    | {"markers found: the same": side_by_side(means, "planted_found")}
                )
    print_table(rows)


def confounded():
    rows = []
    for scenario in ("by_batch", "time_course"):
        means = scores({key: DRIFTS[key] for key in ("default", "loess")}, scenario)
        rows.append(
            {"scenario": scenario, "false share: default / loess": side_by_side(means, "false_discovery_share")}
            | {"share of the effect left: the same": side_by_side(means, "effect_recovered")}
        )
    print_table(rows)


def preset():
    print_table(
        {"scenario": scenario, "curation": name, "markers kept": f"{row['planted_kept']:.1%}"}
        | {"share of the effect left": f"{row['effect_recovered']:.3f}" if "effect_recovered" in row else ""}
        for scenario in ("background", "rare")
        for name, row in scores(PRESETS, scenario).iterrows()
    )


def sixty_seeds():
    means = scores({key: DRIFTS[key] for key in ("default", "loess")}, "markers", effect=0.15, seeds=range(60))
    print_table(
        {"simulated, effect 0.15, 60 seeds": name, "false share": f"{row['false_discovery_share']:.3f}"}
        | {"markers found": f"{row['planted_found']:.3f}"}
        for name, row in means.iterrows()
    )


if __name__ == "__main__":
    run_named(randomised, confounded, preset, sixty_seeds)
