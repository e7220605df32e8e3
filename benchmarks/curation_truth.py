"""The default curation of simulated studies, judged against the amounts in the vials."""

import tempfile
from pathlib import Path

import lcms_studies
import pandas as pd
from harness import print_table, yardstick

from peakloom import read_study
from peakloom.curation.pipeline import resolve_steps, run_steps


def score(study, simulated):
    values = pd.DataFrame(study.values.T, study.features.index, study.samples.index)
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "table.csv")
        study.features[["mz", "rt"]].join(values)[study.kept_features].to_csv(table)
        scores = yardstick("score_study.py", simulated, table, "--curated")
    return {
        "rows": int(scores["features"]),
        "measured right": f"{scores['measured_right']:.1%}",
        "median error": f"{scores['median_error']:.1%}",
        "contaminants left": f"{scores['contaminants_left']:.1%}",
    }


def rows(name):
    simulated = lcms_studies.simulated(name)
    study = read_study(lcms_studies.extracted(simulated) / "results/extracted")
    yield {"study": name, "table": "extracted"} | score(study, simulated)
    yield {"table": "curated"} | score(run_steps(study, resolve_steps("default", Path())), simulated)


if __name__ == "__main__":
    print_table([*rows("orbitrap"), *rows("qtof")])
