"""Writing a whole simulated project."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peakloom.files import StrPath
from peakloom.simulation.lcms.chemistry import MZ_WINDOW, draw_compounds, ions_of
from peakloom.simulation.lcms.complications import NONE, Complications, broadening, complicate, own_delays, present_in
from peakloom.simulation.lcms.design import lay_out, plant
from peakloom.simulation.lcms.instrument import acquire, unit_areas
from peakloom.simulation.lcms.mzml import Spectrum, write_mzml


@dataclass(frozen=True, eq=False)
class Truth:
    """What the files were made from. The three matrices are samples by ions."""

    injections: pd.DataFrame  # the sheet, with each run's `content`, `time_shift_s` and `mass_shift_ppm`
    ions: pd.DataFrame  # `name`, `ion`, `mz`, `rt`, `width_s`, `height` in the pool, `role`, `class_effect`
    amounts: pd.DataFrame  # the areas that a steady instrument would give
    areas: pd.DataFrame  # the areas in the files, in intensity x seconds
    apexes: pd.DataFrame  # the apex times in the files
    faults: Mapping[str, list[str]]  # the samples that each planted fault touches


@dataclass(frozen=True, eq=False)
class Simulated:
    truth: Truth
    compounds: pd.DataFrame
    spectra: Callable[[int], list[Spectrum]]  # of the injection in this row, made on demand


def write_demo_study(folder: StrPath, *, suitability: bool = False, **design: Any) -> Truth:
    """Write `raw/*.mzML`, `samples.tsv`, `compounds.tsv`, `truth/*.tsv` and, last, `config/config.yaml`.

    `design` is for `simulate`. With `suitability`, the config asks for the known compounds to be measured.
    """
    folder, study = Path(folder), simulate(**design)
    for row, (sample, run) in enumerate(study.truth.injections.iterrows()):
        path = folder / "raw" / f"{sample}.mzML"
        write_mzml(path, study.spectra(row), acquired_at=run["acquired_at"], mz_window=MZ_WINDOW)
    _write_tables(folder, study.truth, study.compounds)
    (folder / "config").mkdir(exist_ok=True)
    config = "samples: samples.tsv\n" + ("compounds: compounds.tsv\n" if suitability else "")
    (folder / "config/config.yaml").write_text(config, encoding="utf-8")
    return study.truth


def simulate(
    *,
    seed: int = 1,
    batches: int = 2,
    samples_per_batch: int = 6,
    qcs_per_batch: int = 5,
    blanks_per_batch: int = 1,
    compounds: int = 220,
    run_seconds: float = 180.0,
    faults: Collection[str] = (),
    complications: Complications = NONE,
) -> Simulated:
    """`faults` are names from `FAULTS`."""
    chemistry, sequence, biology = (np.random.default_rng([seed, stream]) for stream in range(3))
    library = complicate(draw_compounds(chemistry, compounds, run_seconds), complications, run_seconds)
    ions = ions_of(chemistry, library)
    sizes = {"samples_per_batch": samples_per_batch, "qcs_per_batch": qcs_per_batch}
    runs, touched = plant(lay_out(sequence, batches=batches, blanks_per_batch=blanks_per_batch, **sizes), faults)

    in_vial = _levels_in_vials(biology, library, runs)
    at_detector = _levels_at_detector(biology, library, runs, in_vial)
    heights = at_detector[:, ions["compound"]] * ions["height"].to_numpy()
    broader = broadening(ions, at_detector[:, ions["compound"]])
    place = ions["rt"].to_numpy() / run_seconds
    apexes = (
        ions["rt"].to_numpy()
        + np.outer(runs["time_shift_s"], 0.5 + place)
        + np.outer(runs["time_bend_s"], np.sin(2 * np.pi * place))
        + biology.normal(0, 0.08, at_detector.shape)[:, ions["compound"]]
        + own_delays(ions, runs)
    )
    steady = replace(complications, mass_step_ppm=0, mass_drift_ppm=0, mass_excursion_ppm=0)

    def spectra(row: int) -> list[Spectrum]:
        return acquire(
            np.random.default_rng([seed, 3, row]),
            ions.assign(width_s=ions["width_s"] * broader[row]),
            heights[row] / broader[row],
            apexes[row],
            mass_shift_ppm=runs["mass_shift_ppm"].iloc[row],
            run_seconds=run_seconds,
            asked=complications if row % 2 else steady,
        )

    amounts = in_vial[:, ions["compound"]] * ions["height"].to_numpy() * unit_areas(ions)
    matrices = [pd.DataFrame(m, runs.index, ions.index) for m in (amounts, heights * unit_areas(ions), apexes)]
    return Simulated(Truth(runs, ions, matrices[0], matrices[1], matrices[2], touched), library, spectra)


def _levels_in_vials(rng: np.random.Generator, library: pd.DataFrame, runs: pd.DataFrame) -> NDArray[np.float64]:
    """Samples by compounds, with 1 as the typical level. A QC is the mean of the study samples."""
    side = runs["class"].map({"control": -0.5, "treated": 0.5, "": 0.0})
    scatter = rng.normal(0, library["biological_sd"], (len(runs), len(library)))
    levels: NDArray[np.float64] = np.exp(scatter + np.outer(side, library["class_effect"]))
    levels *= present_in(library, runs)
    study = (runs["content"] == "study").to_numpy()
    levels[(runs["content"] == "qc").to_numpy()] = levels[study].mean(axis=0) if study.any() else 1.0
    levels[(runs["content"] == "blank").to_numpy()] = (library["role"] == "contaminant").to_numpy()
    return levels


def _levels_at_detector(
    rng: np.random.Generator, library: pd.DataFrame, runs: pd.DataFrame, in_vial: NDArray[np.float64]
) -> NDArray[np.float64]:
    injected = in_vial * runs["injected"].to_numpy()[:, None]
    injected[1:] += injected[:-1] * runs["carried_over"].to_numpy()[1:, None]
    imprecision = rng.normal(0, np.where(library["role"] == "unstable", 0.5, 0.025), in_vial.shape)
    return np.asarray(injected * np.exp(np.outer(runs["log_sensitivity"], library["drift_response"]) + imprecision))


def _write_tables(folder: Path, truth: Truth, library: pd.DataFrame) -> None:
    sheet = truth.injections.assign(file=[f"raw/{sample}.mzML" for sample in truth.injections.index])
    known = library[library["formula"] != ""].set_index("name")
    known = known.assign(
        adduct="[M+H]+", rt=known["rt"].round(1), internal_standard=np.where(known["role"] == "standard", "yes", "no")
    )
    tables = {
        "samples": sheet[["file", "type", "class", "batch", "order"]],
        "compounds": known[["formula", "adduct", "rt", "internal_standard"]],
        "truth/injections": truth.injections,
        "truth/ions": truth.ions,
        "truth/amounts": truth.amounts.T,
        "truth/areas": truth.areas.T,
    }
    (folder / "truth").mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.tsv", sep="\t", lineterminator="\n", float_format="%.10g")
