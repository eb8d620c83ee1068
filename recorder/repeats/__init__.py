"""What becomes of a saved song: known again, mended, trimmed, named and tagged."""
