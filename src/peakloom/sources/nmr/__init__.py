"""1D NMR spectra to a Study."""
