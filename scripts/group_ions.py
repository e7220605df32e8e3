import json

from peakloom.chemistry.adducts import read_adducts
from peakloom.sources.lcms.ions.annotate import with_groups, with_names, with_spectra, write_annotated
from peakloom.sources.lcms.ordering import by_id
from peakloom.study import read_study
from peakloom.workflow.jobs import check_unchanged, logged, whole_folder

with logged(snakemake.log[0]), whole_folder(snakemake.output.study) as folder:
    settings = json.loads(snakemake.params.settings)
    compounds = ()
    if settings["compounds"]:
        from peakloom.chemistry.compounds import read_compounds

        compounds = read_compounds(settings["compounds"])
    study = with_groups(read_study(snakemake.input.study), read_adducts(settings["adducts"]))
    study = with_spectra(
        study, settings["ids"], by_id(snakemake.input.scans), snakemake.input.warps, settings["earlier"]
    )
    write_annotated(with_names(study, compounds, settings["library"]), folder, assembled=snakemake.input.study)
    check_unchanged(settings["checksums"])
