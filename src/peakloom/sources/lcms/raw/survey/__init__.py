"""From spectra to the MS1 survey: `points` are put in order and centroided, then one `series` gets its `timing`."""
