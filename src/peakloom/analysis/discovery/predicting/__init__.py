"""Last, a stored model on new samples."""
