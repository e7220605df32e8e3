"""Formulas, adducts, and lists of compounds."""
