"""Scoring frames with the GMMs, and the model file."""
