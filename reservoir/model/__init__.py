"""A deck that has been taken in: its grid, its geometry and its state."""
