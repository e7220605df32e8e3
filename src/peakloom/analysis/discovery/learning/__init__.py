"""Third, the classifier: curation that hides labels, growing trees, and their validation."""
