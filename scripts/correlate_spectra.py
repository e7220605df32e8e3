import json

from peakloom.analysis.correlation_spectra import as_table, correlation_spectra
from peakloom.export.naming import inert
from peakloom.files import replacing
from peakloom.study import read_study
from peakloom.workflow.jobs import logged

with logged(snakemake.log[0]):
    table = as_table(correlation_spectra(read_study(snakemake.input.study), json.loads(snakemake.params.settings)))
    table["driver"] = table["driver"].map(inert)
    with replacing(snakemake.output.table) as partial:
        table.to_csv(partial, sep="\t", index=False, float_format="%.7g", lineterminator="\n", compression=None)
