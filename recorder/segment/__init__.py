"""From classified frames to stretches: songs, and everything between them."""
