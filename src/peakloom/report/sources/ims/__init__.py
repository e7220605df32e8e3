"""The report on MCC-IMS measurements."""
