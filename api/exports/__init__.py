"""Files that an engineer takes away."""
