"""Only its own modules may ask which kind an action is, or a new kind would have to be added everywhere."""

import ast
from typing import get_args

import pytest

from reservoir.planning.actions.possible_action import PossibleAction
from study.decided.plan import Action
from study.decided.workover import WorkoverAction
from tests.harness.decks import ROOT

PACKAGES = ("api", "cli", "optimizer", "reservoir", "store", "study", "worker")
OWN_MODULES = (
    "study/asked/workover.py",
    "study/decided/workover.py",
    "reservoir/planning/actions/workover.py",
    "reservoir/planning/actions/contradictions.py",
    "reservoir/planning/actions/controlling.py",
    "reservoir/planning/actions/perforation.py",
    "reservoir/planning/actions/deviated_well.py",
)


def names_below(base):
    return {name for kind in base.__subclasses__() for name in (kind.__name__, *names_below(kind))}


def checks_of_kind(source):
    """The lines that test for the class of an action, or compare something with the verb of a workover."""
    classes = {"Well", "Workover", "StraightTrajectory", *names_below(Action), *names_below(PossibleAction)}
    for node in ast.walk(ast.parse(source)):
        match node:
            case (
                ast.Call(func=ast.Name(id="isinstance" | "issubclass"), args=[_, asked])
                | ast.MatchClass(cls=asked)
            ):
                if classes & {getattr(each, "id", None) for each in ast.walk(asked)}:
                    yield node.lineno
            case ast.Compare():
                parts = list(ast.walk(node))
                verbs = {each.value for each in parts if isinstance(each, ast.Constant)}
                if verbs & set(get_args(WorkoverAction)) and "action" in ast.unparse(node):
                    yield node.lineno


@pytest.mark.parametrize(
    "check",
    [
        "isinstance(action, Placement | None)",
        "each.action == 'convert'",
        "(each.well, each.action) in [(name, 'shut')]",
        "match action:\n    case PlannedWorkover(): pass",
    ],
)
def test_a_check_of_kind_is_found_in_each_of_its_forms(check):
    assert list(checks_of_kind(check))


def test_no_module_but_its_own_asks_which_kind_an_action_is():
    files = {
        path.relative_to(ROOT).as_posix(): path for each in PACKAGES for path in (ROOT / each).rglob("*.py")
    }
    others = {name: path.read_text() for name, path in files.items() if name not in OWN_MODULES}
    assert [f"{name}:{line}" for name, source in others.items() for line in checks_of_kind(source)] == []
