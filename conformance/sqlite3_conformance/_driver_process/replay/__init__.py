"""Makes the calls of a recording, which the kit has checked and confined."""
