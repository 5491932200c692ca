"""The gradient of a finished Flow run, from the states that it wrote. docs/gradients.md describes it."""
