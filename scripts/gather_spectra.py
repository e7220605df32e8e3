import json
from pathlib import Path

from peakloom.sources.nmr.assembly import nmr_study
from peakloom.study import write_study
from peakloom.study.checks import write_checks
from peakloom.workflow.jobs import check_unchanged, logged, whole_folder

with logged(snakemake.log[0]):
    settings = json.loads(snakemake.params.settings)
    by_id = {Path(path).stem: path for path in snakemake.input.spectra}
    files = {row["record"]["sample"]: by_id[row["id"]] for row in settings["sheet"] if row["id"]}
    study = nmr_study([row["record"] for row in settings["sheet"]], files, settings["nmr"])
    check_unchanged(settings["checksums"])
    with whole_folder(snakemake.output.study) as folder:
        write_study(study, folder)
    write_checks(study, snakemake.output.checks)
