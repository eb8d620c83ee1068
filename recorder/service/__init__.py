"""The running recorder, which joins capture, analysis and the library."""
