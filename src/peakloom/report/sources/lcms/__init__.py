"""The report on raw LC-MS files and their known compounds."""
