"""Read a deck as its user keeps it, and write the copy that Flow runs."""
