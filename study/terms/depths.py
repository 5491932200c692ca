"""Depths, in words."""


def depth_in_words(depth: float) -> str:
    """Such as `2,214` or `2,214.5`."""
    return f"{depth:,.1f}".removesuffix(".0")


def interval_in_words(top: float, bottom: float) -> str:
    return f"{depth_in_words(top)} to {depth_in_words(bottom)}"
