"""First, who takes part: the cohort, its folds and shuffles, and what else predicts the label."""
