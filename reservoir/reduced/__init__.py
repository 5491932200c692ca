"""The reduced flow model: the black-oil equations on a coarse network, in a few long steps. It steers a search.

docs/reduced-model.md describes it. All of it is in the deck's own units.
"""
