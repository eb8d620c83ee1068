"""The log and the song files, and the one way to change them."""
