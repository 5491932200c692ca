"""One simulation, from a request to monthly volumes."""
