"""The rolling tape and its margins: writing, reading and expiring."""
