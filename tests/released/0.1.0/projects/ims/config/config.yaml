samples: samples.csv
source: ims
curation: []
