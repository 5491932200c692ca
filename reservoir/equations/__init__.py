"""The black-oil equations, their Jacobian and their adjoint. docs/gradients.md states them.

The reduced model solves them on a coarse network. The gradient of a Flow run linearises them at Flow's own states.
All is in the deck's units.
"""
