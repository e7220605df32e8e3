import json
from pathlib import Path

from peakloom.sources.ims.assembly import ims_studies
from peakloom.sources.ims.joined_lists import match_lists
from peakloom.sources.ims.measuring import read_measurement
from peakloom.study import write_study
from peakloom.study.checks import write_checks
from peakloom.workflow.jobs import check_unchanged, logged, whole_folder

with logged(snakemake.log[0]):
    settings = json.loads(snakemake.params.settings)
    sheet = [row["record"] for row in settings["sheet"]]
    if settings["checksums"]:
        sheet, measurements = match_lists(list(settings["checksums"]), sheet)
    else:
        names = {row["id"]: row["record"]["sample"] for row in settings["sheet"]}
        measurements = {names[Path(path).stem]: read_measurement(path) for path in snakemake.input}
    check_unchanged(settings["checksums"])
    studies = ims_studies(sheet, measurements, settings["ims"])
    for picker, target in settings["folders"].items():
        with whole_folder(target) as folder:
            write_study(studies[picker], folder)
    write_checks(next(iter(studies.values())), snakemake.output.checks)
