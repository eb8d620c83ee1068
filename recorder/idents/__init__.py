"""A station's own recurring sounds, and those that a person blocked."""
