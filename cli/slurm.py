"""`infillopt slurm`: submit ordinary workers as batch jobs while there is a queue."""

import logging
import os
import shlex
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from math import ceil
from typing import NamedTuple

from sqlalchemy.orm import Session

from store import nodes, studies
from store.database import UNAVAILABLE, Database
from study.errors import SetupError
from study.settings import Settings

log = logging.getLogger(__name__)

_SECONDS, _LONGEST_REST, _SECONDS_TO_CANCEL = 5, 600, 60
_SECONDS_TO_HAND_BACK = 60
_FOR_THE_SERVICE_ALONE = ("INFILLOPT_OIDC_", "INFILLOPT_WEBHOOK_", "INFILLOPT_TOKEN")


class JobShape(NamedTuple):
    """What each batch job asks Slurm for, and how its worker behaves."""

    slots: int
    minutes: int
    idle_seconds: int
    sbatch_options: Sequence[str]

    @property
    def script(self) -> str:
        """It holds no setting. Those reach the worker in its environment, which other users cannot read."""
        limits = [
            f"--idle-seconds={self.idle_seconds}",
            f"--max-seconds={60 * self.minutes - _SECONDS_TO_HAND_BACK}",
        ]
        worker = shlex.join([sys.executable, "-P", "-m", "cli", "worker", f"--slots={self.slots}", *limits])
        return _SCRIPT.format(worker=worker)


# A folder on the node's own disk, since a shared home is slow and may not lock. Slurm signals this shell.
_SCRIPT = """#!/bin/sh
INFILLOPT_DATA_DIR=$(mktemp -d) || exit 1
export INFILLOPT_DATA_DIR
{worker} &
worker=$!
trap 'kill $worker 2>/dev/null' TERM INT
wait $worker
wait $worker
rm -rf "$INFILLOPT_DATA_DIR"
"""


class Slurm:
    """The batch jobs of one pool. They are known by their name, so those of an earlier run are adopted."""

    def __init__(self, settings: Settings, shape: JobShape) -> None:
        self._shape, self._name = shape, f"infillopt-{settings.pool}"
        own = settings.model_dump(include={"database_url", "redis_url", "pool"})
        self._environment = {
            **{key: value for key, value in os.environ.items() if not key.startswith(_FOR_THE_SERVICE_ALONE)},
            **{f"INFILLOPT_{key.upper()}": str(value) for key, value in own.items()},
        }

    def jobs(self) -> dict[str, str]:
        """The state of each, by its id."""
        listed = self._run(
            "squeue", "--noheader", f"--user={os.getuid()}", f"--name={self._name}", "--format=%i %T"
        )
        return dict(line.split() for line in listed.splitlines())

    def submit(self) -> str:
        shape = self._shape
        own = [
            f"--job-name={self._name}",
            f"--cpus-per-task={shape.slots}",
            f"--time={shape.minutes}",
            "--export=ALL",
        ]
        usual = ["--no-requeue", "--nodes=1", "--ntasks=1", f"--signal=B:TERM@{_SECONDS_TO_HAND_BACK // 2}"]
        answer = self._run("sbatch", "--parsable", *usual, *shape.sbatch_options, *own, script=shape.script)
        return answer.strip().partition(";")[0]

    def cancel(self, jobs: Sequence[str], *, only_pending: bool = False) -> None:
        if jobs:
            self._run("scancel", *["--state=PENDING"] * only_pending, *jobs)

    def _run(self, *command: str, script: str = "") -> str:
        try:
            done = subprocess.run(
                command, input=script, env=self._environment, capture_output=True, text=True, timeout=120
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SetupError(
                f"Slurm's {command[0]} cannot be run: {getattr(error, 'strerror', 'it hangs')}"
            ) from None
        if done.returncode:
            raise SetupError(f"{command[0]} failed: {done.stderr.strip()}")
        return done.stdout


def jobs_to_submit(unserved: int, slots: int, jobs: Mapping[str, str], reporting: set[str], most: int) -> int:
    """`unserved` runs wait beyond the idle slots. A job whose worker is not yet `reporting` will take some."""
    on_their_way = sum(job not in reporting and state != "COMPLETING" for job, state in jobs.items())
    return max(min(ceil(unserved / slots) - on_their_way, most - len(jobs)), 0)


def keep_submitting(settings: Settings, shape: JobShape, most: int, stopping: threading.Event) -> None:
    slurm = Slurm(settings, shape)
    slurm.jobs()  # so that a machine without Slurm is refused at once
    with closing(Database(str(settings.database_url))) as database:
        submitter = _Submitter(slurm, shape.slots, most)
        try:
            while not stopping.is_set():
                try:
                    with database.reading() as session:
                        needs = _needs(session, settings.pool)
                    submitter.look(*needs)
                except (*UNAVAILABLE, SetupError) as error:
                    if not submitter.has_submitted and isinstance(error, SetupError):
                        raise  # most likely the options for sbatch are wrong
                    log.warning("no job could be submitted", extra={"error": str(error).partition("\n")[0]})
                stopping.wait(_SECONDS)
        finally:
            slurm.cancel(list(slurm.jobs()))
            deadline = time.monotonic() + _SECONDS_TO_CANCEL
            while slurm.jobs() and time.monotonic() < deadline:
                time.sleep(0.5)


def _needs(session: Session, pool: str) -> tuple[int, bool, set[str]]:
    """The runs that no idle slot could take; whether any study goes on; and the batch jobs whose workers report."""
    workers = [node for node in nodes.alive(session, pool) if node.role == "worker"]
    unserved = sum(max(jobs - idle, 0) for _, jobs, idle in nodes.demand(session, pool))
    unserved += 0 if workers else studies.unstarted(session, pool)
    counts = studies.count_by_state(session, pool)
    return (
        unserved,
        counts["queued"] + counts["running"] > 0,
        {node.slurm_job for node in workers if node.slurm_job},
    )


class _Submitter:
    """Submits and withdraws jobs. While jobs end without a worker ever reporting, it rests for longer and longer."""

    def __init__(self, slurm: Slurm, slots: int, most: int) -> None:
        self._slurm, self._slots, self._most = slurm, slots, most
        self._unheard: set[str] = set()
        self._rest = self._rests_until = 0.0
        self.has_submitted = False

    def look(self, unserved: int, has_studies: bool, reporting: set[str]) -> None:
        jobs = self._slurm.jobs()
        if not has_studies:
            pending = [job for job, state in jobs.items() if state == "PENDING"]
            self._slurm.cancel(pending, only_pending=True)
            self._unheard -= set(pending)
        if self._unheard & reporting:
            self._rest = 0
        self._unheard -= reporting
        if lost := self._unheard - jobs.keys():
            self._unheard -= lost
            self._rest = min(2 * self._rest or _SECONDS, _LONGEST_REST)
            self._rests_until = time.monotonic() + self._rest
            log.warning(
                "a job ended before its worker reported; see its output", extra={"jobs": sorted(lost)}
            )
        if time.monotonic() >= self._rests_until:
            for _ in range(jobs_to_submit(unserved, self._slots, jobs, reporting, self._most)):
                self._unheard.add(job := self._slurm.submit())
                self.has_submitted = True
                log.info("job submitted", extra={"job": job})
