"""What shows only after several calls. `explore` found each of these."""
