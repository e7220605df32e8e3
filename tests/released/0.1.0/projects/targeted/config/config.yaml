samples: samples.csv
source: targeted
table: assay.csv
curation: []
exports: [anndata, excel, metaboanalyst, npyc, w4m, isatab, mztab]
targeted: {limits: limits.csv}
calibration: {unit: nM}
