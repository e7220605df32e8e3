from peakloom.sources.nmr.experiment import Experiment
from peakloom.sources.nmr.presets import PER_SPECTRUM, resolved

NMR = resolved(CONFIG.nmr.model_dump(mode="json"))
# One spectrum on the grid.
SPECTRUM_MB = 8e-6 * (
    (NMR["range_ppm"][1] - NMR["range_ppm"][0]) / NMR["bin_width_ppm"]
    if NMR["bin_width_ppm"]
    else NMR["points"]
)
PARTNERS = [each["study"] for each in NMR["shy"]]
FILES_BEHIND.update(
    {study: sorted(Path(study).glob("*.parquet")) for study in PARTNERS}
)
if NMR["stocsy"] or NMR["shy"]:
    SOURCE_RESULTS.append("results/correlations.tsv")


rule measure_spectrum:
    output:
        spectrum="work/spectra/{id}.parquet",
    log:
        "logs/measure_spectrum/{id}.log",
    conda:
        "../envs/peakloom.yaml"
    resources:
        **needs(mb=(200, 0), seconds=(3, 0), per=sample_count),
    params:
        settings=lambda wildcards: settings(
            1,
            path=INJECTIONS[wildcards.id].path,
            stamps=[
                stamp(file)
                for file in Experiment.at(INJECTIONS[wildcards.id].path).files
            ],
            nmr={key: NMR[key] for key in PER_SPECTRUM},
        ),
    script:
        "../scripts/measure_spectrum.py"


rule gather_spectra:
    input:
        spectra=per_sample("spectra"),
    output:
        study=directory("results/extracted"),
        checks="results/checks.tsv",
    log:
        "logs/gather_spectra.log",
    conda:
        "../envs/peakloom.yaml"
    resources:
        **needs(mb=(250, 0.1 + 2 * SPECTRUM_MB), seconds=(3, 0.01), per=sample_count),
    params:
        settings=lambda wildcards: settings(
            2,
            sheet=SHEET,
            nmr={key: NMR[key] for key in NMR.keys() - {"stocsy", "correlation"}},
            checksums=checksums(*PARTNERS),
        ),
    script:
        "../scripts/gather_spectra.py"


rule correlate_spectra:
    input:
        study="results/curated",
    output:
        table="results/correlations.tsv",
    log:
        "logs/correlate_spectra.log",
    conda:
        "../envs/peakloom.yaml"
    resources:
        **needs(),
    params:
        settings=lambda wildcards: settings(
            1, stocsy=NMR["stocsy"], correlation=NMR["correlation"]
        ),
    script:
        "../scripts/correlate_spectra.py"


rule check:
    input:
        "results/checks.tsv",
