"""Steps that map a Study to a Study."""

# Each step's name, and the module that has a function of that name.
STEPS = {
    "blank": "peakloom.curation.steps.blank",
    "blank_filter": "peakloom.curation.steps.blank_filter",
    "drift": "peakloom.curation.drift",
    "prevalence": "peakloom.curation.steps.prevalence",
    "detection": "peakloom.curation.steps.prevalence",
    "rsd": "peakloom.curation.steps.variation",
    "d_ratio": "peakloom.curation.steps.variation",
    "variance_ratio": "peakloom.curation.steps.variation",
    "dilution": "peakloom.curation.steps.dilution",
    "window": "peakloom.curation.steps.selection",
    "duplicates": "peakloom.curation.steps.duplicates",
    "one_ion": "peakloom.curation.steps.ions",
    "isotope_pattern": "peakloom.curation.steps.ions",
    "intensity": "peakloom.curation.steps.ions",
    "spectrum_checks": "peakloom.curation.steps.spectra",
    "quantification": "peakloom.curation.steps.quantification",
    "select_samples": "peakloom.curation.steps.selection",
    "select_features": "peakloom.curation.steps.selection",
    "average": "peakloom.curation.steps.replicates",
    "pairwise_outliers": "peakloom.curation.steps.replicates",
    "normalise": "peakloom.curation.steps.normalise",
    "impute": "peakloom.curation.steps.impute",
    "transform": "peakloom.curation.steps.rescale",
    "scale": "peakloom.curation.steps.rescale",
}
