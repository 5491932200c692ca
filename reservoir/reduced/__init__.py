"""The reduced flow model: a plan's volumes in milliseconds, to steer a search. docs/reduced-model.md describes it.

All of it is in the deck's own units.
"""
