import json

from peakloom.workflow.jobs import logged
from peakloom.workflow.provenance import write_provenance

with logged(snakemake.log[0]):
    settings = json.loads(snakemake.params.settings)
    write_provenance(snakemake.output.record, snakemake.input.study, settings["config"], dict(settings["inputs"]))
