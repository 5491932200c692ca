"""The `guided` method: Bayesian optimisation, in which a surrogate picks each batch from many cheap candidates.

docs/methods.md describes it, and lists the sources that these modules name.
"""
