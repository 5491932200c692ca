"""What Flow's output says went wrong, and what it passed over."""

import re
from collections.abc import Iterable, Sequence

_OPENINGS = r"Error:|Problem:|Program threw|Simulation aborted|terminate called|Traceback|\S+: .* Assertion"
_ERROR = re.compile(rf"^(?:{_OPENINGS}).*(?:\n.+)*", re.MULTILINE)
_UNSUPPORTED = re.compile(
    r"^(Error|Warning): Unsupported keywords or keyword items:\n((?:\n|  .*\n)+)", re.MULTILINE
)
_ITEM = re.compile(r"^  (\w+: .*)\n  In file: (.*)", re.MULTILINE)
_NOISE = re.compile(
    r"Problem with keyword *$|\[\S+:\d+\] |In <memory string>|Failed to create valid|Error: *$"
)


def unsupported_items(log: str, *, fatal_only: bool = False) -> list[str]:
    """The items that Flow passed over, each as `place: KEYWORD: cause`."""
    items = (
        f"{place}: {what}"
        for level, block in _UNSUPPORTED.findall(log)
        if level == "Error" or not fatal_only
        for what, place in _ITEM.findall(block)
        if "infillopt wrote" not in place
    )
    return list(dict.fromkeys(items))


def first_mentions(by_deck: Iterable[Sequence[str]]) -> list[str]:
    """The unsupported items of several decks, without those that an earlier deck has too, in whatever place."""
    kept: list[str] = []
    for items in by_deck:
        known = {item.partition(": ")[2] for item in kept}
        kept += [item for item in dict.fromkeys(items) if item.partition(": ")[2] not in known]
    return kept


def error_lines(log: str) -> str:
    """Flow's own words for a failure. Without any, the end of its output."""
    if fatal := unsupported_items(log, fatal_only=True):
        return "\n".join(["Flow does not support these items:", *fatal[:20]])
    blocks = _ERROR.findall(log)
    # A "Problem" is mostly a time step that was then cut and tried again.
    errors = [block for block in blocks if not block.startswith("Problem:")] or blocks[-1:]
    lines = [line for block in errors for line in block.splitlines()]
    lines = [
        line.removeprefix("Error: ").removeprefix("Unrecoverable errors while loading input:")
        for line in lines
    ]
    kept = list(dict.fromkeys(line for line in map(str.strip, lines) if line and not _NOISE.match(line)))
    return "\n".join(line[:400] for line in kept[:15] or log.strip().splitlines()[-5:])


def failed_to_start_mpi(log: str) -> bool:
    """Whether MPI failed to start. That happens once in some thousands of starts, whatever the deck."""
    return "MPI_Init" in log or "MPI_INIT" in log


def aborted_at_rest(log: str) -> bool:
    """Whether Flow 2022.10 aborted because nothing moves, as happens with no open well."""
    return "PIDTimeStepControl::computeTimeStepSize" in log


def ended_by_exit(log: str) -> bool:
    """Whether an action of the deck ran EXIT, whose number then becomes Flow's exit status."""
    return "since EXIT was triggered" in log


def ran_out_of_disk(log: str) -> bool:
    return any(
        words in log for words in ("No space left on device", "Disk quota exceeded", "Read-only file system")
    )
