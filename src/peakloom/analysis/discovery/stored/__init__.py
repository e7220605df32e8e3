"""Fourth, the model as it is stored. Using it needs no scikit-learn."""
