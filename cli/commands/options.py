"""Arguments and options that several commands take."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A study file, in YAML or JSON.")]
StudyId = Annotated[str, Argument(metavar="ID", help="A study's id, or the start of it.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on standard output.")]
Wait = Annotated[bool, Option("--wait", help="Follow the study to its end.")]
Local = Annotated[bool, Option("--local", help="For what `infillopt run` has made on this machine.")]
MarginalValues = Annotated[
    bool,
    Option("--marginal-values", help="Save marginal_values.csv, even if Flow must run the best plan again."),
]
Host = Annotated[str, Option(help="The address to listen on.")]
Port = Annotated[int, Option(min=1, max=65535, help="The port to listen on.")]


def cores(cpus: Path = Path("/sys/devices/system/cpu")) -> int:
    """The cores that this process may run on. The hyperthreads of one core count once."""
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    siblings = (cpus / f"cpu{number}/topology/thread_siblings_list" for number in allowed)
    return len({path.read_text() if path.exists() else path for path in siblings})
