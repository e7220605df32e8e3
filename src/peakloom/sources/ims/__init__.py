"""MCC-IMS measurements to a Study."""
