"""What the tutorial and the introductions of the older editions show."""
