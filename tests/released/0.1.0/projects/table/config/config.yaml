samples: samples.csv
table: areas.csv
metadata: ages.csv
private: [patient]
curation:
- {step: drift, method: loess}
- {step: rsd, max: 0.25}
- {step: normalise}
- {step: transform}
discover:
  trees: 20
  repeats: 1
  permutations: 9
  covariates: [age]
exports: [anndata, excel, metaboanalyst, npyc, w4m, isatab, mzqc, mztab, gnps, sirius]
