"""The search methods. The rest of the program finds them in `table`."""
