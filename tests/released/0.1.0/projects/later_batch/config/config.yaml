{samples: samples.csv, features: ../frozen}
