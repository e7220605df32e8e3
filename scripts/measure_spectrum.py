import json

from peakloom.sources.nmr.measuring import measure_into
from peakloom.workflow.jobs import logged

with logged(snakemake.log[0]):
    settings = json.loads(snakemake.params.settings)
    measure_into(snakemake.output.spectrum, settings["path"], settings["nmr"])
