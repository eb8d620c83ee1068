"""What a song is called: titles, look-ups, tags, file names, playlists and export."""
