"""Sound cards. The PortAudio process imports this package, so nothing is imported here."""
