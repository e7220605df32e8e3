"""Markers of a label, and a classifier for new samples.

`search` goes through `design`, `features` and `learning`, and leaves `results` and a `stored` model for `predicting`.
"""
