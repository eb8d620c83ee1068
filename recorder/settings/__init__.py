"""Settings: the defaults, then the user's YAML file, then flags."""
