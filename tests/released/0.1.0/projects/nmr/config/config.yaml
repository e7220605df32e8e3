samples: samples.csv
source: nmr
nmr: {bin_width_ppm: 0.04, max_line_width_hz: 2, stocsy: 1.46}
exports: [isatab]
curation: []
