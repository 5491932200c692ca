"""Tell a machine's fault from a plan's, by running a tiny deck that is known to be good."""

from collections.abc import Sequence
from pathlib import Path

from infillopt._deck.keyword import Keyword
from reservoir.deck.writer import CASE
from reservoir.simulator.engines import Simulator
from reservoir.simulator.flow import Flow
from runtime.disk import disk_fault
from runtime.folders import scratch_folder
from study.errors import SetupError, SimulationError

_TIME_LIMIT = 120
# Eight cells and a producer, for one day. It has gas, so that every simulator takes it as it is.
_DECK = """
RUNSPEC | DIMENS 8 1 1 / | OIL | WATER | GAS | METRIC | START 1 JAN 2020 / | WELLDIMS 1 1 1 1 / | TABDIMS /
EQLDIMS / | UNIFOUT
GRID | DX 8*100 / | DY 8*100 / | DZ 8*10 / | TOPS 8*2000 / | PORO 8*0.2 / | PERMX 8*100 / | PERMY 8*100 /
PERMZ 8*10 /
PROPS | PVTW 200 1 4e-5 0.5 0 / | PVDO 20 1.12 3 500 1.07 3.5 / | PVDG 1 1 0.01 600 0.002 0.03 / | ROCK 200 5e-5 /
DENSITY 850 1010 1 / | SWOF 0.2 0 0.9 0 1 1 0 0 / | SGOF 0 0 0.9 0 0.79 1 0 0 /
SOLUTION | EQUIL 2000 200 2100 0 1900 0 /
SUMMARY | FOPT
SCHEDULE | WELSPECS P G 1 1 1* OIL / / | COMPDAT P 2* 1 1 OPEN 2* 0.2 / / | WCONPROD P OPEN ORAT 1 4* 50 / /
TSTEP 1 /
"""


def machine_fault(simulators: Sequence[Simulator], data_dir: Path) -> str | None:
    """Why this machine cannot simulate, if it cannot."""
    try:
        for simulator in simulators:
            with scratch_folder(data_dir) as folder, scratch_folder(data_dir) as no_files:
                if fault := disk_fault(data_dir):
                    return fault
                Flow(simulator, _TIME_LIMIT).run(_keywords(), no_files, folder)
                if not (folder / f"{CASE}.UNSMRY").exists():
                    return f"{simulator.id} wrote no summary of a deck that is known to be good"
    except (SimulationError, SetupError) as error:
        return f"{simulator.id} fails on a deck that is known to be good: {str(error)[:300]}"
    except OSError as error:
        return f"no simulation can be started: {error}"
    return None


def why_no_mpi(simulators: Sequence[Simulator], data_dir: Path) -> str | None:
    """Why none of these can share a run among several processes, if none can."""
    flow = next((each for each in simulators if each.id.engine == "flow"), None)
    if flow is None:
        return "there is no installed `flow`, and the wheel has no MPI"
    if flow.mpirun is None:
        return "there is no mpirun; install it, or name it in INFILLOPT_MPIRUN"
    try:
        with scratch_folder(data_dir) as folder, scratch_folder(data_dir) as no_files:
            log = Flow(flow, _TIME_LIMIT, processes=2).run(_keywords(), no_files, folder)
    except (SimulationError, SetupError, OSError) as error:
        return f"{flow.id} fails under {flow.mpirun}: {str(error)[:300]}"
    return (
        None if "Using 2 MPI processes" in log else f"{flow.id} was not built with the MPI of {flow.mpirun}"
    )


def _keywords() -> list[Keyword]:
    written = (each.strip().partition(" ") for each in _DECK.strip().replace("\n", "|").split("|"))
    return [Keyword(name, body.replace("/ /", "/\n/")) for name, _, body in written]
