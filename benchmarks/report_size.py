"""The report's size, and how soon it can be used, for a made-up large study.

It needs Chromium on the PATH. The values are noise around a drift, which is the worst case for compression.
"""

import re
import shutil
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from harness import Cost, in_new_process, peak_mib, print_table
from playwright.sync_api import sync_playwright

from peakloom.curation.pipeline import run_steps
from peakloom.report import Evidence, write_report
from peakloom.study import State, StepRecord, Study, sample_table, write_study
from peakloom.study.storage import open_study

SAMPLES, FEATURES, BATCH_SIZE = 2000, 20_000, 100
STEPS = [{"step": "blank_filter"}, {"step": "drift", "method": "batch_median"}, {"step": "rsd"}, {"step": "d_ratio"}]


def made_up(count, features):
    rng, place = np.random.default_rng(0), np.arange(count) % BATCH_SIZE
    types = np.where(place == 50, "blank", np.where(place % 9 == 0, "qc", "study"))
    sheet = {"sample": [f"Cohort_2025_plate_{i:05d}" for i in range(count)], "type": types, "order": np.arange(count)}
    sheet |= {"batch": (np.arange(count) // BATCH_SIZE).astype(str), "alignment": "anchors"}
    sheet |= {"class": np.where(types == "study", rng.choice(["case", "control"], count), "")}
    for column in ("total_signal", "peak_count", "peak_width_s", "mass_error_ppm", "noise_floor", "mass_shift_ppm"):
        sheet[column] = rng.normal(4, 0.2, count)
    sheet |= {"time_shift_s": rng.normal(0, 1, count), "alignment_residual_s": rng.uniform(0, 1, count)}
    samples = sample_table(pd.DataFrame(sheet).to_dict("records"))

    values = rng.normal(size=(count, features)) * np.where(types == "study", 0.5, 0.08)[:, None]
    values += rng.normal(12, 1.5, features) - np.outer(place / 400, rng.normal(1, 0.5, features))
    values = np.exp(values, out=values)
    values[types == "blank"] *= np.where(np.arange(features) % 10, 0, 1)
    table = pd.DataFrame(
        {"mz": rng.uniform(80, 1000, features), "rt": rng.uniform(30, 900, features), "quality": rng.random(features)},
        index=[f"F{i:05d}" for i in range(features)],
    )
    traced = samples.index[np.linspace(0, count - 1, 12).astype(int)]
    peak = 1e5 * np.exp(-0.5 * (np.arange(-25, 25) / 4) ** 2) + 2e3
    traces = pd.DataFrame({"feature": table.index.repeat(12), "sample": np.tile(traced, features), "rt_step": 0.5})
    rt = table["rt"].to_numpy().repeat(12)
    intensity = list((peak * rng.lognormal(0, 0.2, (len(traces), len(peak)))).astype(np.float32))
    traces = traces.assign(rt_first=rt - 12.5, start=rt - 6, end=rt + 6, intensity=intensity)
    runs = pd.DataFrame({"sample": samples.index.repeat(300), "rt": np.tile(np.arange(300) * 3.0, count)})
    runs = runs.assign(polarity="positive", aligned_rt=runs["rt"], total=rng.lognormal(18, 1, len(runs)))
    tables = {"traces": traces, "chromatograms": runs.assign(base_peak=runs["total"] / 5)}
    state = np.full(values.shape, State.DETECTED, np.uint8)
    return Study(samples, table, values, (StepRecord("extract"),), {"state": state}, tables)


def prepare(folder, samples, features):
    study = made_up(samples, features)
    write_study(study, folder / "0")
    study = replace(study, tables={})
    for number, step in enumerate(STEPS, 1):
        study = run_steps(study, [step])
        write_study(study, folder / str(number))


def write(folder):
    stages = [partial(open_study, folder / str(number)) for number in range(len(STEPS) + 1)]
    start = time.process_time()
    write_report(Evidence(stages[0](), stages[-1](), stages[1:]), folder / "report.html")
    return Cost(time.process_time() - start, peak_mib())


def use(report):
    """Seconds until the page is ready and until a feature is drawn, by the clock and of CPU; and the page's text."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_default_timeout(600_000)

        def now():
            children = psutil.Process().children(recursive=True)
            return np.array([time.perf_counter(), sum(sum(child.cpu_times()[:2]) for child in children)])

        time.sleep(3)  # Chromium's own start is no part of it
        start = now()
        page.goto(report.resolve().as_uri(), wait_until="commit")
        page.wait_for_selector("body.ready")
        opened = now() - start
        page.click("#feature-search")
        page.keyboard.type("mz 300-301")
        page.click("#feature-list tbody tr")
        page.locator("#feature-traces").scroll_into_view_if_needed()
        chosen = page.text_content("#feature-list tbody td")
        page.wait_for_selector(f"#feature-heading h3:text-is('{chosen}')")
        page.wait_for_selector("#feature-before .scatterlayer .point", state="attached")
        return opened, now() - start, page.text_content("body")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        in_new_process(prepare, folder, SAMPLES, FEATURES)
        cost, size = in_new_process(write, folder), (folder / "report.html").stat().st_size
        opened, drawn, text = use(folder / "report.html")
    print_table([{"injections": SAMPLES, "features": FEATURES, "report, MB": f"{size / 1e6:.1f}"} | cost.cells()])
    print_table(
        {"from opening until": what, "clock s": f"{clock:.1f}", "Chromium's CPU s": f"{cpu:.1f}"}
        for what, (clock, cpu) in [("it is ready for input", opened), ("a feature is searched for and drawn", drawn)]
    )
    omitted = re.findall(r"[\d,]+ of [\d,]+ features show every[^.]*\.|Chromatograms are all here[^.]*\.", text)
    print("The page says what it leaves out:", *omitted)


if __name__ == "__main__":
    main()
