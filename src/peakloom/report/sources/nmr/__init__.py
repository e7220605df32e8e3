"""The report on NMR spectra."""
