"""Markers of a label, and a classifier for new samples."""
