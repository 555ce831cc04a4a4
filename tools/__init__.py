"""Development scripts; not part of the distribution."""
