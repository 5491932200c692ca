"""The memory that this process and its children may take."""

import os
from contextlib import suppress
from pathlib import Path

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_gb() -> float:
    """The least of the machine's, the container's and the Slurm job's."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    of_job = os.environ.get("SLURM_MEM_PER_NODE") or int(os.environ.get("SLURM_MEM_PER_CPU", 0)) * int(
        os.environ.get("SLURM_CPUS_ON_NODE", 1)
    )
    return min(filter(None, [*limits, int(of_job) << 20])) / 1e9
