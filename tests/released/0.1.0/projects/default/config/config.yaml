{samples: samples.csv, table: areas.csv}
