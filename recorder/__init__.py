"""fm-recorder: listens to the radio and keeps only the songs."""
