"""The simulators that this machine has: the wheel, an installed `flow`, or the wheel in a container."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import NamedTuple, Protocol
from uuid import uuid4

from study.deck.model import SimulatorId
from study.errors import SetupError
from study.service.settings import Settings

_WHEEL = "opm-simulators"
_NO_WHEEL = f"the {_WHEEL} wheel is not installed: it exists only for Linux on x86-64"
_WHEEL_MAIN = Path(__file__).with_name("wheel_main.py").read_text()
_NOBODY = 65534

# Nothing else reaches Flow, and so none of the service's secrets.
_INHERITED = re.compile(r"PATH|LD_LIBRARY_PATH|LANG|OPENBLAS_\w+")
_FOR_THE_CONTAINER_CLIENT = re.compile(r"HOME|USER|XDG_\w+|DBUS_\w+|DOCKER_\w+|CONTAINERS?_\w+")
_ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# These cut the start of an MPI build from 0.36 s to 0.08 s.
_NO_MPI = {"OMPI_MCA_btl": "self", "OMPI_MCA_pml": "ob1", "OMPI_MCA_ess_singleton_isolated": "1"}
# For Open MPI 4 and 5. The worker has counted the cores, and two runs that were both bound would share the first.
_ON_ONE_MACHINE = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_plm": "isolated",  # it needs neither ssh nor Slurm's srun
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",  # a container may not read another process's memory
    "OMPI_MCA_mpi_yield_when_idle": "1",  # a rank that waits must not keep the core from one that works
}


class Launch(NamedTuple):
    """How to start one run: its command, its environment, and a command to run if it is killed."""

    command: Sequence[str]
    environment: dict[str, str]
    clean_up: Sequence[str] = ()


class Simulator(Protocol):
    """A build of Flow that this machine can run."""

    @property
    def id(self) -> SimulatorId: ...

    @property
    def mpirun(self) -> str | None:
        """The program that could start it on several processes."""

    def launch(self, arguments: Sequence[str], folder: Path, processes: int = 1) -> Launch:
        """How to run Flow with these arguments in `folder`, whose links it may read through."""


@dataclass(frozen=True)
class Local:
    """A simulator that runs as a child process."""

    id: SimulatorId
    program: tuple[str, ...]
    mpirun: str | None = None

    def launch(self, arguments: Sequence[str], folder: Path, processes: int = 1) -> Launch:
        command, environment = [*self.program, *arguments], local_environment(folder)
        if processes == 1:
            return Launch(command, environment)
        assert self.mpirun
        del environment["OMPI_MCA_ess_singleton_isolated"]
        # Shared memory goes with the run's folder, and is not left behind by a rank that is killed.
        environment |= {**_ON_ONE_MACHINE, "OMPI_MCA_btl_vader_backing_directory": str(folder)}
        return Launch([self.mpirun, "-np", str(processes), *command], environment)


@dataclass(frozen=True)
class Container:
    """The wheel in a container with no network."""

    id: SimulatorId
    client: tuple[str, ...]
    settings: Settings
    mpirun = None

    def launch(self, arguments: Sequence[str], folder: Path, processes: int = 1) -> Launch:
        return self.python(["-c", _WHEEL_MAIN, *arguments], folder)

    def python(self, arguments: Sequence[str], folder: Path | None = None) -> Launch:
        name = f"infillopt-{uuid4().hex}"
        user = (os.geteuid(), os.getegid()) if os.geteuid() else (_NOBODY, _NOBODY)
        options = [
            "--rm",
            f"--name={name}",
            "--pull=never",
            "--network=none",
            "--read-only",
            "--cap-drop=all",
        ]
        options += ["--security-opt=no-new-privileges", f"--memory={self.settings.container_memory}"]
        options += [
            f"--user={user[0]}:{user[1]}",
            *(f"--env={key}={value}" for key, value in _ONE_CORE.items()),
        ]
        options += [
            f"--env={key}" for key in os.environ if key.startswith("OPENBLAS_") and key not in _ONE_CORE
        ]
        if os.geteuid() and "podman" in self.client[0]:
            options.append("--userns=keep-id")
        if folder:
            os.chown(folder, *user)
            options += [f"--volume={folder}:{folder}", f"--workdir={folder}", f"--env=TMPDIR={folder}"]
            options += [
                f"--volume={to}:{to}:ro" for to in (p.readlink() for p in folder.iterdir() if p.is_symlink())
            ]
        options += [*shlex.split(self.settings.container_options), "--entrypoint=python"]
        return Launch(
            [*self.client, "run", *options, self.settings.image, "-I", *arguments],
            _inherited(_INHERITED) | _inherited(_FOR_THE_CONTAINER_CLIENT),
            clean_up=[*self.client, "kill", name],
        )


def local_environment(folder: Path) -> dict[str, str]:
    return {**_inherited(_INHERITED), **_ONE_CORE, **_NO_MPI, "HOME": str(folder), "TMPDIR": str(folder)}


def installed_simulators(settings: Settings) -> list[Simulator]:
    """The simulators that this machine has and the settings allow. With none, the error says how to get one."""
    found, reasons = [], []
    for engine in ("wheel", "flow") if settings.simulator == "auto" else (settings.simulator,):
        try:
            found.append(ENGINES[engine](settings))
        except SetupError as absent:
            reasons.append(str(absent))
    if not found:
        raise SetupError(
            f"no simulator: {'; '.join(reasons)}. Install OPM Flow (Debian and Ubuntu: apt install "
            "libopm-simulators-bin) and name it in INFILLOPT_FLOW, or set INFILLOPT_SIMULATOR=container, "
            "or send the study to a service with `infillopt submit`"
        )
    return found


def _wheel(_: Settings) -> Simulator:
    try:
        version = metadata.version(_WHEEL)
    except metadata.PackageNotFoundError:
        raise SetupError(_NO_WHEEL) from None
    # -I keeps the folder of the run off the import path.
    return Local(SimulatorId(engine="wheel", version=version), (sys.executable, "-I", "-c", _WHEEL_MAIN))


def _flow(settings: Settings) -> Simulator:
    path = shutil.which(settings.flow)
    if path is None:
        raise SetupError(f"there is no program {settings.flow}")
    program = (str(Path(path).absolute()),)
    version = _version(Launch([*program, "--version"], _inherited(_INHERITED) | _NO_MPI))
    mpirun = shutil.which(settings.mpirun)
    return Local(
        SimulatorId(engine="flow", version=version), program, mpirun and str(Path(mpirun).absolute())
    )


def _container(settings: Settings) -> Simulator:
    reasons = []
    for client in [settings.container_command] if settings.container_command else ["docker", "podman"]:
        unknown = Container(SimulatorId(engine="container", version=""), tuple(shlex.split(client)), settings)
        try:
            version = _version(
                unknown.python(["-c", f"import importlib.metadata as m; print(m.version({_WHEEL!r}))"])
            )
        except SetupError as refused:
            reasons.append(str(refused))
        else:
            return Container(SimulatorId(engine="container", version=version), unknown.client, settings)
    raise SetupError(f"the image {settings.image} does not run ({'; '.join(reasons)})")


ENGINES: dict[str, Callable[[Settings], Simulator]] = {
    "wheel": _wheel,
    "flow": _flow,
    "container": _container,
}
"""How to find each on this machine. One that is absent raises a `SetupError`."""


def _version(launch: Launch) -> str:
    program = launch.command[0]
    try:
        done = subprocess.run(
            launch.command, env=launch.environment, capture_output=True, text=True, timeout=60
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SetupError(f"{program} cannot be run: {getattr(error, 'strerror', 'it hangs')}") from None
    version = re.search(r"\d+\.\d+[\w.-]*", done.stdout)
    if done.returncode or version is None:
        raise SetupError(f"{program} gave no version: {(done.stderr or done.stdout).strip()[-300:]}")
    return version.group()


def _inherited(names: re.Pattern[str]) -> dict[str, str]:
    return {key: value for key, value in os.environ.items() if names.fullmatch(key)}
