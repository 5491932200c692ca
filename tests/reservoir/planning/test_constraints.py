"""Spacing, polygons, steps and zones: no method proposes a plan that breaks one, and a study that does is refused."""

import math
from dataclasses import fields
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from infillopt.errors import InputError
from optimizer.start import starting_plan
from reservoir.model.model import Model
from reservoir.model.state import ReservoirState
from reservoir.planning.actions import PossibleActions
from reservoir.planning.checks import check
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.search_space import empty_history, search_space
from reservoir.planning.sites import Sites
from study.asked.document import Study
from study.deck.rules import DeckRules
from study.terms.validation import validate
from tests.harness import decks, grids
from tests.harness.decks import well
from tests.harness.landscapes import bowl, evaluate_all, optimise, space

SQUARE = [[2, 2], [5, 2], [5, 5], [2, 5]]


def model_of(active, centres, existing):
    facts = grids.facts_of(active, {f"P{n}": columns for n, columns in enumerate(existing, 1)})
    return Model(facts, active, centres, active, DeckRules())


def resolved_study_of(**changes):
    """10 by 8 columns of 100 by 50 m, with a well that leans from (10, 8) to (9, 8)."""
    centres = np.moveaxis(np.indices((10, 8)), 0, -1) * [100.0, 50.0]
    model = model_of(np.ones((10, 8, 3), bool), centres, [[(10, 8), (9, 8)]])
    resolved = ResolvedStudy(validate(Study, decks.study(**{"wells": [well()], **changes})), [model])
    check(resolved)
    return resolved


def state_of(active):
    return ReservoirState(*(0.5 * active.astype(np.float32) for _ in fields(ReservoirState)))


def covers(corners, point):
    """By counting crossings, in whole numbers, and so with no help from the product."""
    (x, y), crossings = point, 0
    for (ax, ay), (bx, by) in zip(corners, [*corners[1:], corners[0]], strict=True):
        side = (bx - ax) * (y - ay) - (by - ay) * (x - ax)
        if side == 0 and min(ax, bx) <= x <= max(ax, bx) and min(ay, by) <= y <= max(ay, by):
            return True
        crossings += (ay > y) != (by > y) and (side > 0) == (by > ay)
    return crossings % 2 == 1


def star(chance, grid, size):
    centre, angles = chance.uniform(1, grid[:2]), np.sort(chance.uniform(0, 2 * np.pi, chance.integers(3, 8)))
    reach = chance.uniform(0.4, 1, (len(angles), 1)) * size * max(grid[:2])
    return (centre + reach * np.column_stack([np.cos(angles), np.sin(angles)])).round().astype(int).tolist()


def random_study(seed, wells, optimizer):
    """Uneven, sheared and turned columns in one or two realisations, under any mix of constraints."""
    chance = np.random.default_rng(seed)
    grid = (*chance.integers(5, 16, 2).tolist(), int(chance.integers(1, 6)))
    x, y = np.meshgrid(*(chance.uniform(20, 120, n).cumsum() for n in grid[:2]), indexing="ij")
    centres = np.stack([x, y], axis=2) @ [[0.8, 0.6], [-0.3, 0.9]]
    existing = [[tuple(chance.integers(1, grid[:2]))] for _ in range(chance.integers(4))]
    models = [
        model_of(chance.random(grid) < 0.7, centres * (1 - 0.1 * n), existing[n:])
        for n in range(chance.integers(1, 3))
    ]
    constraints = {
        "min_spacing": chance.uniform(30, 300),
        "inside": [star(chance, grid, 1) for _ in range(2)],
        "outside": [star(chance, grid, 0.3)],
        "eta_steps": [[0, 1], [0, 0.25, 0.5], [0.3, 1], [0.6]][chance.integers(4)],
        "zones": [[1, (grid[2] + 1) // 2], [grid[2], grid[2]]][: 1 + (grid[2] > 1)],
    }
    study = decks.study(
        model=["a", "b"][: len(models)],
        wells=[
            well(
                name=f"N{n}",
                at=None,
                optional=chance.random() < 0.4,
                layers=[chance.integers(1, grid[2] + 1), grid[2]],
            )
            for n in range(wells)
        ],
        constraints={key: value for key, value in constraints.items() if chance.random() < 0.7},
        optimizer=optimizer,
    )
    return ResolvedStudy(Study.model_validate(study), models)


def assert_allowed(resolved, plan):
    constraints = resolved.study.constraints
    columns = [placed.at for placed in plan]
    for placed in plan:
        [(first, last)] = (each.layers for each in resolved.study.wells if each.name == placed.name)
        assert any(
            model.active[placed.at[0] - 1, placed.at[1] - 1, first - 1 :].any() for model in resolved.models
        )
        assert not constraints.inside or any(covers(corners, placed.at) for corners in constraints.inside)
        assert not any(covers(corners, placed.at) for corners in constraints.outside)
        assert not any(placed.completion[: first - 1])
        assert not constraints.eta_steps or set(placed.completion[first - 1 : last]) <= set(
            constraints.eta_steps
        )
        for top, bottom in constraints.zones:
            assert len(set(placed.completion[max(top, first) - 1 : bottom])) <= 1
    for model in resolved.models:
        for one, other in [*combinations(columns, 2), *product(columns, model.taken)]:
            distance = math.dist(*(model.centres[i - 1, j - 1] for i, j in (one, other)))
            assert distance > (constraints.min_spacing or 0) * 0.99999


@pytest.mark.slow
@pytest.mark.parametrize("method", ["guided", "spsa", "none"])
@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    wells=st.integers(1, 4),
    strategy=st.sampled_from(["sequential", "simultaneous", "location", "completion"]),
)
def test_no_method_proposes_a_forbidden_plan(method, seed, wells, strategy):
    optimizer = {"method": method, "strategy": strategy, "seed": seed, "max_simulations": 60, "gradients": 2}
    resolved = random_study(seed, wells, optimizer)
    try:
        check(resolved)
    except InputError:
        assume(False)
    where = search_space(resolved, state_of(resolved.model.active))
    # Every well is drawn to one column, and so against the spacing.
    batches = evaluate_all(
        where,
        empty_history(resolved.study),
        lambda plan, n: 60 * len(plan) + bowl(plan, (4, 4)) + n,
        **optimizer,
    )
    pairs = [pair for _, of_batch in batches for pair in of_batch]
    assert 1 <= len(set(pairs)) == len(pairs) <= 60
    for role, of_batch in batches:
        for plan, _ in of_batch:
            assert_allowed(resolved, plan)
            assert role == "contribution" or resolved.study.allows(plan)


def test_spacing_is_in_true_distance_to_every_column_of_a_well_and_may_be_met_exactly():
    resolved = resolved_study_of(constraints={"min_spacing": 200})
    is_open = PossibleActions(resolved)["N1"].variables().site.allowed
    columns = {(7, 8): True, (8, 8): False, (9, 4): True, (9, 5): False, (8, 5): False, (8, 4): True}
    assert {at: is_open[at[0] - 1, at[1] - 1] for at in columns} == columns


def test_the_edge_of_a_polygon_belongs_to_it():
    inside, outside = (
        Sites(resolved_study_of(constraints={key: SQUARE}, wells=[well(at=None)])).allowed_by[
            f"constraints.{key}"
        ]
        for key in ("inside", "outside")
    )
    assert (inside.sum(), outside.sum()) == (16, 80 - 16)


def test_wells_that_fit_only_in_the_corners_are_put_there():
    constraints = {"inside": [SQUARE], "min_spacing": 150}
    resolved = resolved_study_of(
        constraints=constraints, wells=[well(name=f"N{n}", at=None) for n in range(4)]
    )
    plan = starting_plan(search_space(resolved, state_of(resolved.model.active)))
    assert len(plan) == 4
    assert (
        min(math.hypot(100 * (a.at[0] - b.at[0]), 50 * (a.at[1] - b.at[1])) for a, b in combinations(plan, 2))
        >= 150
    )


def free(count, **changes):
    return [well(name=f"N{n + 1}", at=None, **changes) for n in range(count)]


@pytest.mark.parametrize(
    ("constraints", "wells", "message"),
    [
        (
            {"min_spacing": 200},
            [well(at=[8, 7])],
            r"wells\[0\].at: column \(8, 7\) is 111.803 m from P1, and constraints.min_spacing is 200; "
            r"the nearest that it may have is \(7, 7\)",
        ),
        (
            {"min_spacing": 60},
            [well(), well(name="N2", at=[3, 4])],
            r"^wells\[1\].at: .* 50 m from N1, and constraints.min_spacing",
        ),
        (
            {"inside": SQUARE},
            [well(at=[6, 3])],
            r"is in no polygon of constraints.inside; the nearest that it may have is \(5, 3\)",
        ),
        ({"outside": SQUARE}, [well()], r"column \(3, 5\) is in a polygon of constraints.outside"),
        ({"min_spacing": 2000}, free(1), r"wells\[0\]: constraints.min_spacing rules out all 78 columns"),
        ({"inside": SQUARE}, free(1, i_range=[7, 8]), "constraints.inside rules out all 16 columns"),
        (
            {"inside": SQUARE, "outside": SQUARE},
            free(1),
            "constraints.inside and constraints.outside together rule",
        ),
        (
            {"inside": SQUARE, "min_spacing": 320},
            free(3),
            "constraints.min_spacing: at 320 apart, and within constraints.inside, there is no room for N1, N2, N3",
        ),
        ({"min_spacing": 160}, free(16), "constraints.min_spacing: at 160 apart, no room was found"),
        (
            {},
            free(3, i_range=[1, 2], j_range=[1, 1]),
            "wells: there is no room for N1, N2, N3: too few columns",
        ),
        (
            {"inside": [[1, 1], [5, 5], [5, 1], [1, 5]]},
            free(1),
            r"constraints.inside\[0\]: has edges that cross",
        ),
        (
            {"outside": [[1, 1], [1, 1], [1, 1]]},
            free(1),
            r"constraints.outside\[0\]: has edges that cross, or no area",
        ),
        ({"inside": [[1, 1], [5, 5]]}, free(1), r"constraints.inside\[0\]: must have at least 3"),
        (
            {"eta_steps": [0, 1]},
            [well(completion=[1, 0.5, 0])],
            "0.5 in layer 2, but constraints.eta_steps allows only 0, 1",
        ),
        ({"eta_steps": [0]}, free(1), "constraints.eta_steps: needs a step above 0"),
        (
            {"zones": [[2, 3]]},
            [well(completion=[1, 1, 0])],
            "differs between layers 2 to 3, which constraints.zones joins",
        ),
        (
            {"zones": [[1, 2], [2, 3]]},
            free(1),
            r"constraints.zones: layer 2 is in both \[1, 2\] and \[2, 3\]",
        ),
        ({"zones": [[3, 4]]}, free(1), r"constraints.zones\[0\]: \[3, 4\] reaches below the grid"),
        (
            {"zones": [[1, 2, 3]]},
            free(1),
            r"constraints.zones\[0\]: must be two numbers, the first and the last",
        ),
    ],
)
def test_a_study_that_breaks_a_constraint_or_has_no_room_is_told_which(constraints, wells, message):
    with pytest.raises(InputError, match=message):
        resolved_study_of(constraints=constraints, wells=wells)


def test_optional_wells_that_find_no_room_are_not_drilled():
    resolved = resolved_study_of(
        constraints={"inside": SQUARE, "min_spacing": 400}, wells=free(3, optional=True)
    )
    assert len(starting_plan(search_space(resolved, state_of(resolved.model.active)))) == 1


@pytest.mark.parametrize("method", ["guided", "spsa"])
@pytest.mark.parametrize(
    ("steps", "best"), [((0, 1), (1, 0, 0, 1, 0)), ((0, 0.3, 0.7, 1), (1, 0.3, 0.3, 0.7, 0))]
)
def test_a_method_finds_the_best_completion_that_can_be_made(method, steps, best):
    zones = [range(1), range(1, 3), range(3, 4), range(4, 5)]
    where = space((15, 8), grid=(21, 21, 5), zones=zones, steps=steps)
    course = optimise(
        where,
        lambda plan: bowl(plan, fractions=(1, 0, 0.5, 0.65, 0.1)),
        method=method,
        strategy="completion",
        max_simulations=120,
    )
    assert course.best.plan[0].completion == best
