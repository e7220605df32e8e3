rule report:
    input:
        "results/report.html",
        "results/summary.json",
        "results/provenance.json",


rule write_report:
    input:
        extracted="results/extracted",
        curated="results/curated",
        stages=STEP_FOLDERS,
        compounds=["results/compounds"] if COMPOUNDS else [],
        concentrations=["results/concentrations"] if CALIBRATED else [],
        discovery=DISCOVERY,
    output:
        page="results/report.html",
        summary="results/summary.json",
    log:
        "logs/report.log",
    conda:
        "../envs/peakloom.yaml"
    resources:
        **needs(mb=(500, 8), seconds=(10, 0.2)),
    params:
        settings=lambda wildcards: settings(
            2,
            config=CONFIG.model_dump(mode="json", exclude={"submission"}),
            warnings=PROJECT.warnings,
        ),
    script:
        "../scripts/write_report.py"
