"""A small waterflood that Flow runs in a fraction of a second, and a study on it."""

import tempfile
from pathlib import Path
from typing import NamedTuple

from infillopt._deck.reader import Reader
from infillopt._deck.sources import Disk
from reservoir.deck.deck import Deck
from reservoir.economics.valuation import Valuation
from reservoir.model.intake import take_in
from reservoir.planning.checks import check
from reservoir.planning.requests import base_request
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.analysis.plan_warnings import plan_warnings
from reservoir.simulation.base_run import BaseRun, run_base
from reservoir.simulation.simulation import Simulation
from reservoir.simulator.flow import Flow
from study.asked.document import Study
from study.decided.plan import Plan
from study.jobs.simulation import Outcome
from study.terms.validation import validate
from worker.execution.runner import output_of

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
SHARED = ROOT.parent / "shared"
FIVE_SPOT = (EXAMPLES / "five_spot/FIVE_SPOT.DATA").read_text()

# Column (8, 1) has no active cell, and column (7, 1) has only its third.
OIL_WATER = """\
RUNSPEC
DIMENS
 8 6 3 /
OIL
WATER
METRIC
START
 1 JAN 2020 /
WELLDIMS
 2 3 1 2 /
TABDIMS
/
EQLDIMS
/
UNIFOUT
GRID
DX
 144*50 /
DY
 144*50 /
DZ
 144*5 /
TOPS
 48*2000 /
ACTNUM
 6*1 0 0 46*1 0 0 47*1 0 40*1 /
PORO
 144*0.2 /
PERMX
 48*100 48*600 48*50 /
COPY
 PERMX PERMY /
 PERMX PERMZ /
/
MULTIPLY
 PERMZ 0.01 /
/
PROPS
PVTW
 200 1.01 4e-5 0.5 0 /
PVDO
 20 1.12 3.0
 500 1.07 3.5 /
ROCK
 200 5e-5 /
DENSITY
 850 1010 1 /
SWOF
 0.2 0 0.9 0
 0.5 0.12 0.25 0
 0.8 0.5 0 0
 1.0 1 0 0 /
SOLUTION
EQUIL
 2000 200 2100 0 /
SUMMARY
FOPR
SCHEDULE
WELSPECS
 'P1' 'G' 8 6 1* OIL /
 'I1' 'G' 1 1 1* WATER /
/
COMPDAT
 'P1' 2* 1 3 OPEN 2* 0.2 /
 'I1' 2* 1 3 OPEN 2* 0.2 /
/
WCONPROD
 'P1' OPEN LRAT 3* 100 1* 80 /
/
WCONINJE
 'I1' WATER OPEN RATE 200 1* 280 /
/
DATES
 1 JUL 2020 /
 1 JAN 2021 /
/
DATES
 1 JUL 2021 /
/
DATES
 1 JAN 2022 /
 1 JUL 2022 /
 1 JAN 2023 /
/
END
"""

LIVE_OIL = """\
PVTO
 10 20 1.06 2.6 /
 50 100 1.16 1.8 /
 100 200 1.28 1.2
     400 1.24 1.5 /
 150 300 1.4 0.9
     500 1.36 1.1 /
/
PVDG
 20 0.06 0.013
 100 0.011 0.016
 200 0.0054 0.021
 500 0.003 0.035 /
SGOF
 0 0 0.9 0
 0.05 0 0.7 0
 0.3 0.15 0.15 0
 0.6 0.6 0 0
 0.8 0.9 0 0 /
"""


def edited(deck, *changes):
    """Apply (old, new) pairs, each of which must be found."""
    for old, new in changes:
        assert old in deck, old
        deck = deck.replace(old, new)
    return deck


THREE_PHASE = edited(
    OIL_WATER,
    ("WATER\nMETRIC", "WATER\nGAS\nMETRIC"),
    ("SOLUTION", "SGOF\n 0 0 0.9 0\n 0.79 1 0 0 /\nPVDG\n 1 1 0.01\n 600 0.002 0.03 /\nSOLUTION"),
)


def well(**changes):
    return {"name": "N1", "type": "producer", "liquid_rate": 80, "bhp": 100, "at": [3, 5], **changes}


def study(**changes):
    return {
        "model": "SMALL.DATA",
        "start": "2021-01-01",
        "end": "2023-01-01",
        "economics": {"oil_price": 400, "water_production_cost": 20, "water_injection_cost": 10},
        "wells": [well(completion=[1, 0.2, 1])],
        "optimizer": {"method": "none"},
        **changes,
    }


def write(folder, files):
    """Write one deck's text, or several files by name, and return the first."""
    files = files if isinstance(files, dict) else {"SMALL.DATA": files}
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / next(iter(files))


def read(main, scratch):
    folder = Path(tempfile.mkdtemp(dir=scratch))
    return Deck.read(Reader(Disk(main), folder), folder)


class Valued(NamedTuple):
    resolved: ResolvedStudy
    simulation: Simulation
    base: BaseRun
    outcome: Outcome
    valuation: Valuation
    plan: Plan

    @property
    def base_npv(self):
        return self.valuation.base_npv

    @property
    def npv(self):
        return self.valuation.npv(self.plan, 0, self.outcome)

    @property
    def warnings(self):
        return plan_warnings(self.valuation, self.plan, [self.outcome])

    @property
    def increment(self):
        return self.npv - self.base_npv


def value(main, document, simulator, scratch, restarted=False):
    """Value a study's own plan with the reservoir package alone."""
    deck = read(main, scratch)
    resolved = ResolvedStudy(validate(Study, document), [take_in(deck, [simulator], scratch)])
    check(resolved)
    request = base_request(resolved, "", simulator.id)
    flow = Flow(simulator, request.time_limit, request.lenient)
    simulation = Simulation(request, deck, flow, scratch)
    base = run_base(simulation)
    output = output_of(base)
    valuation = Valuation(resolved, [output.outcome], lambda digest: output.files[digest].read_bytes())
    spaces = [each.variables() for each in valuation.actions]
    plan = tuple(own.at_start(own.site and own.site.start) for own in spaces)
    plan = valuation.actions.as_reported(plan)
    events = valuation.actions.events(plan, 0)
    outcome = simulation.run_plan(events, base.history if restarted else None)
    return Valued(resolved, simulation, base, outcome, valuation, plan)
