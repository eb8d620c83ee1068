"""What is stored: the tape, the song files and the log."""
