"""Internet radio. `receiver` fetches bytes and titles, and only `source` decodes them."""
