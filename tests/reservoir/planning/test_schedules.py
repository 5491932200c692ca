"""Dates, rigs, ranges and workovers: what a study may say, and that no method proposes what it does not allow."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from infillopt.errors import InputError
from optimizer.start import starting_plan
from reservoir.planning.actions import PossibleActions
from reservoir.planning.checks import check
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.search_space import search_space
from reservoir.reporting.advice.study_warnings import study_warnings
from study.asked.document import Study
from study.decided.plan_json import PLAN, as_stored
from study.deck.rules import DeckRules, WellState
from study.terms.validation import validate
from tests.harness import decks
from tests.harness.landscapes import optimise
from tests.reservoir.planning.test_constraints import model_of, state_of

START = date(2021, 1, 1)
RANGE = {"min": 20, "max": 120}
EITHER = {
    "type": "either",
    "as_producer": {"liquid_rate": RANGE},
    "as_injector": {"water_rate": RANGE, "bhp": 300},
}


def state(name, kind="producer", since=date(2020, 1, 1), **more):
    return WellState(since=since, name=name, group="G", type=kind, flows_on_history=False, uptime=1, **more)


RULES = DeckRules(
    wells=(
        state("P1", bhp=80, thp=12, vfp_table=1, alq=5),
        state("P2", is_open=False),
        state("P3", "injector", injects="WATER", bhp=280),
        state("P4", "injector", injects="GAS"),
        state("P5", since=date(2022, 1, 1)),
    ),
    layers={"P1": (1, 3), "P2": (1, 2, 3)},
)


def resolved_study_of(rules=RULES, **changes):
    centres = np.moveaxis(np.indices((10, 8)), 0, -1) * 100.0
    model = replace(
        model_of(np.ones((10, 8, 3), bool), centres, [[(n, 8)] for n in range(1, 6)]), rules=rules
    )
    resolved = ResolvedStudy(validate(Study, decks.study(**{"wells": [], **changes})), [model])
    check(resolved)
    return resolved


def space_of(resolved):
    return search_space(resolved, state_of(resolved.model.active))


def wells(*changes):
    return [decks.well(name=f"N{n}", at=[n, 2], **own) for n, own in enumerate(changes, 1)]


def either(**changes):
    return {"liquid_rate": None, "bhp": None, **EITHER, **changes}


def workover(action, well="P1", **changes):
    return {"well": well, "action": action, **changes}


def first_days(**changes):
    resolved = resolved_study_of(**changes)
    return {
        well.name: (well.open - START).days
        for well in PossibleActions(resolved).as_reported(starting_plan(space_of(resolved)))
    }


ONE_RIG = {"rigs": 1, "days_per_well": 100}
CONTROL = workover("control", liquid_rate=50)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "wells: is required, unless the study has workovers"),
        (
            {"workovers": [workover("shut", "p1")]},
            "workovers[0].well: the deck has no well p1; the nearest names are P1",
        ),
        ({"wells": wells({}), "workovers": [workover("shut", "N1")]}, "N1 is one of the study's new wells"),
        ({"workovers": [workover("shut", "P5")]}, "workovers[0].date: the deck drills P5 only on 2022-01-01"),
        (
            {"workovers": [workover("shut", date="2020-12-31")]},
            "workovers[0].date: 2020-12-31 is before the study's",
        ),
        (
            {"wells": wells({"open": ["2021-02-01", "2024-01-01"]})},
            "wells[0].open: 2024-01-01 is after the study's end",
        ),
        ({"wells": wells({"open": "2023-01-01"})}, "wells[0].open: 2023-01-01 is the study's end"),
        (
            {"wells": wells({"open": ["2022-01-01", "2021-01-01"]})},
            "wells[0].open: must be [low, high], but 2022-01-01 comes after 2021-01-01",
        ),
        ({"wells": wells({"open": ["2022-01-01"]})}, "wells[0].open: must be two dates"),
        ({"wells": wells({}), "control_dates": ["2030-01-01"]}, "control_dates[0]: 2030-01-01 is after"),
        (
            {"wells": wells({"liquid_rate": [30, 120]})},
            "wells[0].liquid_rate: must be a number, or a range such as",
        ),
        ({"wells": wells({"bhp": {"min": 90, "max": 50}})}, "wells[0].bhp: has a min of 90, which is above"),
        (
            {"wells": wells({"bhp": {"min": 9, "mxa": 50}})},
            "wells[0].bhp.mxa: unknown key; did you mean max?",
        ),
        ({"wells": wells({"type": "either"})}, "needs both as_producer and as_injector"),
        ({"wells": wells(either(bhp=90))}, "put bhp in as_producer or as_injector"),
        (
            {"wells": wells(either(as_injector={"oil_rate": 5}))},
            "wells[0].as_injector: an injector takes water_rate",
        ),
        ({"workovers": [workover("convert")]}, "workovers[0]: has no control"),
        ({"workovers": [workover("shut", bhp=90)]}, "action shut takes no bhp"),
        ({"workovers": [workover("convert", "P3", bhp=300)]}, "P3 is a water injector already"),
        ({"workovers": [workover("control", "P4", bhp=300)]}, "P4 is an injector of GAS"),
        (
            {"workovers": [{**CONTROL, "well": "P3"}]},
            "workovers[0].liquid_rate: on 2021-01-01 P3 is an injector",
        ),
        ({"workovers": [workover("recomplete", completion=[1, 0])]}, "has 2 numbers, but needs one for each"),
        ({"workovers": [workover("recomplete", "P3")]}, "the deck connects P3 to no cell"),
        (
            {"workovers": [workover("shut"), {**CONTROL, "date": "2022-01-01"}]},
            "workovers[1]: contradicts workovers[0]",
        ),
        (
            {"workovers": [CONTROL, {**CONTROL, "optional": True}]},
            "both control P1, and may fall on the same day",
        ),
        ({"workovers": [workover("convert", bhp=300), CONTROL]}, "P1 may be converted on 2021-01-01"),
        ({"wells": wells({}), "drilling": {"rigs": 1}}, "drilling.days_per_well: is required"),
        (
            {"wells": wells(*[{}] * 8), "drilling": ONE_RIG},
            "drilling: with 1 rig, no order was found that drills all 8",
        ),
        (
            {"wells": wells({"open": "2021-02-01"}), "drilling": ONE_RIG},
            "wells[0].open: N1 takes 100 days, and no rig",
        ),
        (
            {"wells": wells(*[{"open": "2022-01-01"}] * 2), "drilling": ONE_RIG},
            "none is free for N2 by 2022-01-01",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_key_and_cause(changes, message):
    with pytest.raises(InputError) as refusal:
        resolved_study_of(**changes)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("changes", "calendar"),
    [
        ({"wells": wells({}), "control_dates": ["2022-01-01"]}, []),
        ({"wells": wells({"liquid_rate": RANGE}), "workovers": [CONTROL]}, []),
        (
            {"wells": wells({"open": "2021-03-05"}), "workovers": [workover("shut", date="2022-01-01")]},
            [63, 365],
        ),
        ({"wells": wells({"open": ["2021-01-20", "2021-04-10"]})}, [19, 31, 59, 90, 99]),
        ({"wells": wells({"open": ["2021-01-01", "2023-01-01"]})}, [90, 181, 273, 365, 455, 546, 638]),
        ({"wells": wells({}, {"drilling_days": 30}), "drilling": ONE_RIG}, [30, 100, 130]),
    ],
)
def test_the_calendar_has_every_day_that_a_plan_could_use_and_no_other(changes, calendar):
    assert [(day - START).days for day in resolved_study_of(**changes).calendar.report_dates] == calendar


@pytest.mark.parametrize(
    ("each", "drilling", "days"),
    [
        ([{}, {}, {}], ONE_RIG, [100, 200, 300]),
        ([{}, {"drilling_days": 30}, {}], {**ONE_RIG, "rigs": 2}, [100, 30, 130]),
        ([{}, {}], {"days_per_well": 100}, [100, 100]),
        ([{"drilling_days": 10}, {}], None, [10, 0]),
        ([{}, {}], {**ONE_RIG, "unavailable": ["2021-06-01", "2021-06-30"]}, [100, 281]),
        ([{}, {"open": "2021-05-31"}], ONE_RIG, [250, 150]),
        ([{}, {"open": ["2021-01-01", "2021-05-01"]}], ONE_RIG, [200, 100]),
        ([{"optional": True, "drilling_days": 700}, {}], ONE_RIG, [None, 100]),
    ],
)
def test_the_starting_plan_drills_in_the_studys_order_as_far_as_its_dates_allow(each, drilling, days):
    found = first_days(wells=wells(*each), drilling=drilling)
    assert [found.get(f"N{n + 1}") for n in range(len(each))] == days


def test_with_very_many_orders_wells_open_at_the_ends_of_months():
    found = first_days(wells=wells(*({"drilling_days": 20 + 2**n} for n in range(7))), drilling={"rigs": 1})
    assert [(START + timedelta(days)).day for days in found.values()] == [1] * 7
    assert list(found.values()) == sorted(set(found.values()))


def test_likely_slips_get_a_warning():
    changes = {"workovers": [workover("recomplete", "P2"), workover("convert", water_rate=9, cost=1)]}
    warnings = "\n".join(study_warnings(resolved_study_of(**changes, control_dates=["2022-01-01"])))
    expected = (
        "P2 shut on 2021-01-01, and this does not open it",
        "no cost is given for P2 recomplete",
        "workovers[1].bhp: none",
        "control_dates: no rate",
    )
    assert [text for text in expected if text not in warnings] == []


def random_study(chance):
    def window():
        first, last = sorted(START + timedelta(int(days)) for days in chance.integers(0, 729, 2))
        return [None, None, str(last), [str(first), str(last)]][chance.integers(4)]

    each = [
        {
            "open": window(),
            "optional": bool(chance.integers(2)),
            "drilling_days": int(chance.integers(20, 200)),
        }
        | [{}, {"liquid_rate": RANGE}, either()][chance.integers(3)]
        for _ in range(chance.integers(5))
    ]
    jobs = [
        workover("recomplete"),
        workover("shut"),
        workover("convert", water_rate=RANGE),
        {**CONTROL, "bhp": RANGE},
    ]
    return {
        "wells": wells(*each),
        "workovers": [{**job, "date": window(), "optional": True} for job in jobs if chance.integers(2)],
        "drilling": {"rigs": int(chance.integers(1, 3)), "unavailable": [["2021-08-01", "2021-09-15"]]},
        "control_dates": ["2021-07-01", "2022-04-01"],
        "constraints": {"eta_steps": [0, 1]},
    }


@pytest.mark.slow
@pytest.mark.parametrize("method", ["guided", "spsa"])
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_every_plan_that_a_method_tries_can_be_carried_out(method, seed):
    chance = np.random.default_rng(seed)
    try:
        resolved = resolved_study_of(**random_study(chance))
    except InputError:
        assume(False)
    study, actions, space = resolved.study, PossibleActions(resolved), space_of(resolved)
    options = {
        "method": method,
        "strategy": "simultaneous",
        "gradients": 1,
        "max_simulations": 30,
        "seed": seed,
    }
    tried = [trial.plan for trial in optimise(space, lambda _: chance.random(), **options).trials]
    assert len(set(tried)) == len(tried)
    for plan in tried:
        assert PLAN.validate_python(as_stored(plan)) == plan
        assert tuple(space.action(space.of(each), space.numbers(each)) for each in plan) == plan
        events = actions.events(plan, 0)
        assert {event.day for event in events} <= {START, *resolved.calendar.report_dates}
        assert all(20 <= event.control.rate <= 120 for event in events if event.control)
        for one, other in combinations((event for event in events if event.well == "P1"), 2):
            assert not any(this.shuts and that.day >= this.day for this, that in ((one, other), (other, one)))
        busy = np.zeros(730, int)
        for event in (event for event in events if event.bore):
            well, opens = study.actions[event.well], (event.day - START).days
            assert opens >= well.drilling_days
            busy[opens - well.drilling_days : opens] += 1
            earliest, latest = (
                well.open if isinstance(well.open, tuple) else (well.open or START, well.open or date.max)
            )
            assert earliest <= event.day <= latest
        assert busy.max() <= study.drilling.rigs
        assert not busy[212:258].any()


@pytest.mark.parametrize(("method", "budget"), [("guided", 40), ("spsa", 100)])
def test_each_method_finds_the_best_order_on_one_rig(method, budget):
    worth, days = {"N1": 1, "N2": 5, "N3": 3, "N4": 9}, {"N1": 40, "N2": 100, "N3": 20, "N4": 120}
    placed = ({"drilling_days": days[f"N{n}"], "i_range": [n, n], "j_range": [2, 2]} for n in range(1, 5))
    resolved = resolved_study_of(wells=wells(*placed), drilling={"rigs": 1}, constraints={"eta_steps": [1]})

    def value(order):
        return -np.cumsum([days[name] for name in order]) @ [worth[name] for name in order]

    def objective(plan):
        return -sum(worth[well.name] * (well.open - START).days for well in plan)

    course = optimise(space_of(resolved), objective, method=method, max_simulations=budget)
    assert course.best.value == max(map(value, permutations(worth)))


@pytest.mark.parametrize("method", ["guided", "spsa"])
def test_each_method_chooses_a_wells_type_day_and_rate_in_each_period(method):
    well = either(open=["2021-01-01", "2021-07-01"], i_range=[1, 1], j_range=[2, 2])
    resolved = resolved_study_of(
        wells=wells(well), control_dates=["2022-01-01"], constraints={"eta_steps": [1]}
    )

    def objective(plan):
        [well] = plan
        first, last = (
            period.water_rate or period.liquid_rate for period in (well.controls[0], well.controls[-1])
        )
        return (
            30 * (well.type == "injector")
            - abs(well.open.month - 4)
            - ((first - 40) ** 2 + (last - 100) ** 2) / 200
        )

    [best] = optimise(space_of(resolved), objective, method=method, max_simulations=200).best.plan
    assert (best.type, best.open.month) == ("injector", pytest.approx(4, abs=1))
    assert [period.water_rate for period in best.controls] == pytest.approx([40, 100], abs=12)


@pytest.mark.parametrize("better", ["P1 shut", "P1 convert"])
def test_guided_chooses_between_two_optional_workovers_that_rule_each_other_out(better):
    resolved = resolved_study_of(
        workovers=[workover("shut", optional=True), workover("convert", bhp=300, optional=True)]
    )
    course = optimise(
        space_of(resolved), lambda plan: sum(1 + (each.name == better) for each in plan), max_simulations=9
    )
    assert [each.name for each in course.best.plan] == [better]
