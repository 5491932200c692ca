"""Wells as paths on the map: how they are drilled, how far apart they are, and where they may run."""
