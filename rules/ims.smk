from peakloom.sources.ims.inputs import alignment_settings, file_settings, table_files

IMS_SETTINGS = file_settings(PROJECT)
PICKERS = IMS_SETTINGS["pickers"]
if CONFIG.discover and len(PICKERS) > 1:
    ALTERNATIVES[PICKERS[0]] = "results/extracted"
    ALTERNATIVES.update({name: f"results/alternatives/{name}" for name in PICKERS[1:]})
IMS_STUDIES = ALTERNATIVES or {PICKERS[0]: "results/extracted"}
FILES_BEHIND.update(table_files(PROJECT))
SOURCE_RESULTS.extend(IMS_STUDIES.values())


rule measure_ims:
    output:
        measurement="work/ims/{id}.json",
    log:
        "logs/ims/{id}.log",
    conda:
        "../envs/peakloom.yaml"
    resources:
        **needs(mb=(100, 60), seconds=(1, 0.7), per=raw_mb),
    params:
        settings=lambda wildcards: settings(
            2,
            path=INJECTIONS[wildcards.id].path,
            stamp=stamp(INJECTIONS[wildcards.id].path),
            ims=IMS_SETTINGS,
        ),
    script:
        "../scripts/measure_ims.py"


rule align_ims:
    input:
        measurements=[] if CONFIG.table else expand("work/ims/{id}.json", id=INJECTIONS),
    output:
        studies=[directory(folder) for folder in IMS_STUDIES.values()],
        checks="results/checks.tsv",
    log:
        "logs/align_ims.log",
    conda:
        "../envs/peakloom.yaml"
    resources:
        **needs(mb=(250, 0.3), seconds=(4, 0.02), per=sample_count),
    params:
        settings=lambda wildcards: settings(
            2,
            ims=IMS_SETTINGS | alignment_settings(PROJECT),
            folders=IMS_STUDIES,
            checksums=checksums(*CONFIG.table),
            sheet=SHEET,
        ),
    script:
        "../scripts/align_ims.py"


rule check:
    input:
        "results/checks.tsv",
