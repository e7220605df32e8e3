import json
from pathlib import Path

from peakloom.sources.ims.measuring import measure_file, write_measurement
from peakloom.workflow.jobs import logged

with logged(snakemake.log[0]):
    settings = json.loads(snakemake.params.settings)
    write_measurement(measure_file(Path(settings["path"]), settings["ims"]), snakemake.output.measurement)
