"""Second, each feature on its own: tests, effect sizes and linear models."""
