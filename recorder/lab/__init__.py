"""Training and evaluation: the only code that imports scikit-learn."""
