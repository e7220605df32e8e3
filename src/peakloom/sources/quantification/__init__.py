"""Calibration curves, limits and accuracy: what the targeted source and the known LC-MS compounds share."""
