samples: samples.csv
compounds: known.csv
calibration: {nominal: nominal.csv}
exports: [anndata, excel, metaboanalyst, npyc, w4m, isatab, mzqc, mztab, gnps, sirius]
curation: []
