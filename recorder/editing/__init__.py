"""Cutting songs again, and all else that a person does to them."""
