"""Samples from another program: on standard input, or from a command."""
