"""Where the wells of a plan that a user gives leave the grid, or the ground that the study allows them."""

from itertools import combinations, permutations

import numpy as np

from reservoir.planning.actions import PossibleActions
from reservoir.planning.paths.spacing import least_distance
from reservoir.planning.resolved_study import ResolvedStudy
from study.decided.plan import Plan


def breaches(resolved: ResolvedStudy, plan: Plan) -> tuple[str, ...]:
    """A sentence for each. The plan has been checked against the model, so Flow can run it all the same."""
    actions = PossibleActions(resolved)
    lines = [f"{each.name} {cause}" for each in plan for cause in actions[each.name].breaches(each)]
    if spacing := resolved.study.constraints.min_spacing:
        bores, sites = actions.bores(plan), actions.sites
        for one, other in combinations((each for each in plan if each.name in bores), 2):
            if len(columns := one.place + other.place) == 2:
                distance = sites.distance(*np.subtract(columns, 1))
            else:
                distance = least_distance(bores[one.name].points[None], bores[other.name].points[None])[0]
            if distance < spacing and not np.isclose(distance, spacing):
                lines.append(f"{other.name} {sites.too_near_in_words(one.name, float(distance))}")
    for (name, bore), (its_name, its) in permutations(
        actions.bores(plan).items() if resolved.study.has_paths else (), 2
    ):
        way = bore.drilling.ways(bore.points[None], bore.drilling.as_drilled(bore.points))
        if actions.sites.spacing.collide(way, its.points[None])[0]:
            lines.append(f"{name} runs into {its_name} on the way to its heel")
    return tuple(lines)
