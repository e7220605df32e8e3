"""The report on an assay, whether imported or calibrated from raw files."""
