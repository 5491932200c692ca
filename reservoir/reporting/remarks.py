"""Notes and warnings that hold for some of a study's realisations, each said once."""

from collections.abc import Sequence

from reservoir.planning.entries import some_of as some_of
from reservoir.planning.resolved_study import ResolvedStudy


def by_realisation(resolved: ResolvedStudy, remarks: Sequence[Sequence[str]]) -> list[str]:
    """Each realisation's remarks, said once, with the realisations that they hold for unless that is all."""
    holds_for: dict[str, list[str]] = {}
    for name, own in zip(resolved.study.names, remarks, strict=True):
        for remark in dict.fromkeys(own):
            holds_for.setdefault(remark, []).append(name)
    return [
        remark if len(names) == len(remarks) else f"In {some_of(names)}: {remark}"
        for remark, names in holds_for.items()
    ]
