"""Targeted assays to a Study."""
