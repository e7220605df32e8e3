"""MS2 spectra: `collecting` them, finding their `precursors`, and their `storage` beside the scans."""
