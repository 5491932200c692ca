"""Take in a deck: see that Flow accepts it, and learn what a study must be checked against."""

import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from importlib.util import find_spec
from math import prod
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from infillopt._deck.keyword import Keyword
from infillopt.errors import InputError
from reservoir.deck.case import Case
from reservoir.deck.deck import Deck
from reservoir.deck.dimensions import well_limits
from reservoir.deck.map_axes import map_axes
from reservoir.deck.names import Names, tested_patterns
from reservoir.deck.restart import own_restart, wells_written_to
from reservoir.deck.rules import connections_of, rules_of
from reservoir.deck.schedule import Schedule, day_of
from reservoir.deck.writer import CASE, in_users_terms, write_case
from reservoir.model.existing_bores import existing_bores
from reservoir.model.existing_paths import existing_paths
from reservoir.model.geometry import grid_of
from reservoir.model.grid import Rock
from reservoir.model.model import Model
from reservoir.output.files import Arrays, last_arrays
from reservoir.simulator import flow_log, refusals
from reservoir.simulator.engines import Launch, Simulator, local_environment
from reservoir.simulator.flow import Flow
from reservoir.simulator.refusals import Refusal
from reservoir.simulator.selection import case_for, options_for, preference, reason_for
from study.deck.model import ExistingWell, ModelFacts
from study.errors import SimulationError
from study.terms.units import METRES_PER, UNITS

# A dry run of a million cells takes 40 s and 4.5 GB. Above this size the parser alone finds the active
# cells, and what only Flow would refuse shows at the start of the base run.
DRY_RUN_CELLS = 250_000

_TIME_LIMIT = 1800
_PERMEABILITIES = ("PERMX", "PERMY", "PERMZ")
_GRID_MAIN = Path(__file__).with_name("grid_main.py").read_text()
_LENIENT = "Remove them, or set `simulation: {lenient: true}` in the study to run past them."


class _Acceptance(NamedTuple):
    simulator: Simulator
    grid: Arrays
    passed_over: list[str]
    refusal: str | None = None
    objection: str = ""
    """What is wrong with the first choice of simulator, if this is another."""


def take_in(deck: Deck, simulators: Sequence[Simulator], scratch: Path) -> Model:
    grid = deck.grid
    if not {"oil", "water"} <= set(deck.phases):
        raise deck.sections["RUNSPEC"][0].error("must have both OIL and WATER: infillopt is for waterfloods")
    schedule, restart = Schedule.of(deck), own_restart(deck)
    first_day = day_of((restart.time if restart else schedule.begins) + timedelta(days=1, seconds=-2))
    last_day = max(first_day, day_of(schedule.ends))
    keywords = deck.sections.get("SCHEDULE", [])
    names = Names(restart).learn(keywords)
    ranked = sorted(simulators, key=lambda simulator: preference(deck.phases, simulator.id))
    days = (first_day, max(last_day, first_day + timedelta(days=1)))
    accepted = _first_to_accept(deck, ranked, days, scratch)
    has_trajectories = deck.find("SCHEDULE", "COMPTRAJ")
    traced = _wells_as_flow_connects_them(deck, accepted, days, scratch) if has_trajectories else []
    names.learn(traced)
    if len(ranked) == 1:
        reason = "it is the only one on offer"
    elif accepted.simulator is ranked[0]:
        reason = reason_for(deck.phases, ranked[0].id)
    else:
        reason = accepted.objection
    active = accepted.grid.get("ACTNUM", np.ones(prod(grid))).reshape(grid, order="F") > 0
    facts = ModelFacts(
        grid=grid,
        active_cells=int(active.sum()),
        units=deck.units,
        phases=deck.phases,
        first_day=first_day,
        last_day=last_day,
        wells=tuple(ExistingWell(name=name, columns=tuple(columns)) for name, columns in names.wells.items()),
        well_limits=well_limits(deck),
        groups=tuple(names.groups),
        parent_groups=tuple(dict.fromkeys(["FIELD", *names.parents.values()])),
        tested_patterns=tuple(tested_patterns(keywords)),
        simulator=accepted.simulator.id,
        simulator_reason=reason,
        passed_over=(*accepted.passed_over, *refusals.aquifers_left_out(deck, accepted.passed_over)),
        refusal=accepted.refusal,
    )
    rock = _rock(accepted.grid, grid)
    openable = active & _can_be_connected(deck, rock)
    rules = rules_of(deck, schedule, restart, active, traced)
    if (on_map := grid_of(accepted.grid, active, map_axes(deck))) is None:
        return Model(facts, active, np.full((*grid[:2], 2), np.nan), openable, rules)
    shape, centres = on_map
    paths = existing_paths(shape, active, names.wells, names.intervals)
    model = Model(facts, active, centres, openable, rules, paths).with_shape(shape, rock)
    return replace(model, bores=existing_bores(model, connections_of(schedule, restart, traced)))


def _rock(arrays: Arrays, shape: tuple[int, int, int]) -> Rock:
    along = [
        arrays[name if name in arrays else "PERMX"].reshape(shape, order="F") for name in _PERMEABILITIES
    ]
    net_to_gross = arrays.get("NTG", np.ones(prod(shape), np.float32))
    return Rock(np.stack(along, axis=-1), net_to_gross.reshape(shape, order="F"))


def _can_be_connected(deck: Deck, rock: Rock) -> NDArray[np.bool_]:
    """Which cells a well can open: not those without horizontal permeability, nor a numerical aquifer's."""
    cells = np.asarray((rock.permeability[..., :2] > 0).all(axis=-1))
    for keyword in deck.sections["GRID"]:
        for record in filter(None, deck.with_body(keyword).records()) if keyword.name == "AQUNUM" else ():
            i, j, k = (int(keyword.number(record, item)) - 1 for item in (1, 2, 3))
            cells[i, j, k] = False
    return cells


def _wells_as_flow_connects_them(
    deck: Deck, accepted: _Acceptance, days: tuple[date, date], scratch: Path
) -> list[Keyword]:
    """The deck's wells with Flow's own connections.

    A deck gives a trajectory in x, y and depth, and only Flow says which cells it takes that for.
    """
    simulator, folder = accepted.simulator, Path(tempfile.mkdtemp(dir=scratch))
    flow = Flow(simulator, _TIME_LIMIT, lenient=accepted.refusal is not None)
    case = case_for(deck, simulator.id, *days, flow.lenient)
    try:
        flow.run(case.connecting_run(), deck.folder, folder, *options_for(deck, simulator.id))
    except SimulationError as error:
        raise refusals.as_error(deck, [Refusal(simulator.id, error)]) from None
    return wells_written_to(folder / f"{CASE}.UNRST")


def _first_to_accept(
    deck: Deck, ranked: list[Simulator], days: tuple[date, date], scratch: Path
) -> _Acceptance:
    """The simulator to use.

    One that takes the deck as it is comes first, then one that leaves out an aquifer, then one that needs lenience.
    """
    refused: list[tuple[Simulator, Refusal]] = []
    without_aquifer: list[_Acceptance] = []
    objections: list[str] = []
    for simulator in ranked:
        try:
            accepted = _accept(deck, Flow(simulator, _TIME_LIMIT), days, scratch)
        except (InputError, SimulationError) as error:
            refused.append((simulator, refusal := Refusal(simulator.id, error)))
            objections.append(refusal.in_brief(deck))
            continue
        accepted = accepted._replace(objection=objections[0] if objections else "")
        if not (ignored := refusals.ignored_aquifers(deck, accepted.passed_over)):
            return accepted
        without_aquifer.append(accepted)
        objections.append(f"{simulator.id} would leave out the aquifer of {ignored[0].name}")
    if without_aquifer:
        return without_aquifer[0]
    for simulator, refusal in refused:
        if fatal := refusal.unsupported_items:
            try:
                accepted = _accept(deck, Flow(simulator, _TIME_LIMIT, lenient=True), days, scratch)
            except SimulationError as error:
                raise refusals.as_error(deck, [Refusal(simulator.id, error)]) from None
            return accepted._replace(
                passed_over=list(dict.fromkeys([*fatal, *accepted.passed_over])),
                refusal=f"{refusal.in_full(deck)}\n{_LENIENT}",
                objection=objections[0],
            )
    raise refusals.as_error(deck, [refusal for _, refusal in refused])


def _accept(deck: Deck, flow: Flow, days: tuple[date, date], scratch: Path) -> _Acceptance:
    simulator = flow.simulator
    case = case_for(deck, simulator.id, *days, flow.lenient)
    folder = Path(tempfile.mkdtemp(dir=scratch))
    if prod(deck.grid) > DRY_RUN_CELLS and simulator.id.engine != "container" and find_spec("opm"):
        return _Acceptance(simulator, _grid_by_parser(case, flow, folder), [])
    options = ["--enable-dry-run=true", *options_for(deck, simulator.id)]
    log = flow.run(case.dry_run(), deck.folder, folder, *options)
    try:
        grid = last_arrays(folder / f"{CASE}.EGRID", "ACTNUM", "COORD", "ZCORN")
        rock = last_arrays(folder / f"{CASE}.INIT", "PORV", "NTG", *_PERMEABILITIES)
    except OSError:
        raise SimulationError(f"Flow wrote no grid:\n{flow_log.error_lines(log)}", log) from None
    has_pores = rock.pop("PORV") > 0
    for name, of_active_cells in rock.items():
        grid[name] = np.zeros(len(has_pores), np.float32)
        grid[name][has_pores] = of_active_cells
    return _Acceptance(simulator, grid, flow_log.unsupported_items(log))


def _grid_by_parser(case: Case, flow: Flow, folder: Path) -> Arrays:
    with (folder / "cells.inc").open("w") as file:
        file.write("FIPCELL\n")
        file.writelines(f"{cell + 1}\n" for cell in range(prod(case.deck.grid)))
        file.write("/\n")
    keywords = case.dry_run(regions=[Keyword.of("INCLUDE", ["cells.inc"])])
    write_case(keywords, case.deck.folder, folder)
    metres = METRES_PER[UNITS[case.deck.units].length]
    command = [sys.executable, "-I", "-c", _GRID_MAIN, f"{CASE}.DATA", "grid.npz", str(metres)]
    status, log = flow.run_command(Launch(command, local_environment(folder)), folder)
    if status:
        raise SimulationError(in_users_terms(log.rpartition("Error: ")[2].strip()[:2000], keywords))
    with np.load(folder / "grid.npz") as arrays:
        return dict(arrays)
