"""Patterns, lists and counts: which actions a study stands for, and what its user is told."""

from dataclasses import replace

import numpy as np
import pytest

from infillopt import InputError
from infillopt._study_file import read_yaml
from optimizer.start import starting_plan
from reservoir.planning.actions import PossibleActions
from reservoir.planning.checks import check
from reservoir.planning.offering import resolve
from reservoir.reporting.advice.described_study import understood
from reservoir.reporting.advice.study_warnings import study_warnings
from reservoir.reporting.analysis.study_differences import key_differences
from study.answered.continuation import Continuation, continued
from study.asked.document import Study
from study.asked.offer import Offer
from study.deck.rules import DeckRules
from study.terms.validation import validate
from tests.harness import decks, grids
from tests.reservoir.planning.test_constraints import model_of
from tests.reservoir.planning.test_schedules import space_of, state

PRODUCERS = [state("P1"), state("P2"), state("P3"), state("P4", is_open=False)]
FIELD = [*PRODUCERS, state("I1", "injector", injects="WATER"), state("I2", "injector", injects="WATER")]
NEW = decks.well(name="N", at=None)
CONVERT = {"water_rate": 9, "bhp": 300}


def field_of(states, width=40):
    active, centres = np.ones((width, 40, 3), bool), np.moveaxis(np.indices((width, 40)), 0, -1) * 100.0
    columns = {well.name: [(1 + n % 40, 1 + n // 40)] for n, well in enumerate(states)}
    rules = DeckRules(wells=states, layers=dict.fromkeys(columns, (1, 2, 3)))
    return replace(model_of(active, centres, []), facts=grids.facts_of(active, columns), rules=rules)


def checked(*workovers, states=FIELD, **changes):
    study = validate(Study, decks.study(**{"wells": [], "workovers": workovers, **changes}))
    check(resolved := resolve(study, [field_of(states)]))
    return resolved


def entry(action, well="*", **changes):
    return {"well": well, "action": action, "cost": 1, "optional": True, **changes}


def refusal(*workovers, **changes):
    with pytest.raises(InputError) as refused:
        checked(*workovers, **changes)
    return str(refused.value)


@pytest.mark.parametrize(
    ("given", "wells"),
    [
        (entry("recomplete"), "P1 P2 P3 I1 I2"),
        (entry("recomplete", "P*"), "P1 P2 P3"),
        (entry("recomplete", "?2"), "P2 I2"),
        (entry("recomplete", "P[13]"), "P1 P3"),
        (entry("recomplete", ["P2", "I*", "I1"]), "P2 I1 I2"),
        (entry("control", liquid_rate=50), "P1 P2 P3"),
        (entry("control", ["P4", "I1"], liquid_rate=50), "P4"),
        (entry("control", water_rate=50), "I1 I2"),
        (entry("control", "P*", water_rate=50), "P1 P2 P3"),
        (entry("convert", **CONVERT), "P1 P2 P3 P4"),
        (entry("convert", to="producer", bhp=90), "I1 I2"),
    ],
)
def test_an_entry_stands_for_each_well_that_its_action_suits(given, wells):
    assert list(checked(given).study.actions) == [f"{well} {given['action']}" for well in wells.split()]


def test_a_pattern_is_the_same_study_as_its_wells_written_out():
    assert checked(entry("shut", "I*")).study == checked(entry("shut", "I1"), entry("shut", "I2")).study


def test_a_count_is_the_same_study_as_its_wells_written_out():
    written_out = [{**NEW, "name": name} for name in ("N1", "N2", "N3")]
    assert checked(wells=[{**NEW, "count": 3}]).study == checked(wells=written_out).study


def test_a_wells_own_name_is_no_pattern():
    resolved = checked(entry("shut", "P*"), states=[state("P1"), state("P*")])
    assert list(resolved.study.actions) == ["P* shut"]
    assert resolved.study is resolved.offer.asked


def test_a_stored_study_keeps_its_patterns_and_its_wells():
    resolved = checked(entry("shut", "I*"), wells=[{**NEW, "count": 2}])
    stored = Offer.of_document(resolved.offer.document)
    assert stored.asked.workovers[0].well == "I*"
    assert stored.study == resolved.study


def test_optional_entries_share_wells_and_those_that_contradict_rule_each_other_out():
    resolved = checked(entry("recomplete"), entry("control", liquid_rate=50), entry("convert", **CONVERT))
    actions = PossibleActions(resolved)
    assert actions["P1 convert"].variables().rules_out == {"P1 control"}
    assert not actions["P1 recomplete"].variables().rules_out


def test_a_pattern_passes_over_a_well_on_which_it_contradicts_what_must_be_done():
    resolved = checked(entry("recomplete", "P*"), entry("shut", ["P2"], optional=False))
    assert list(resolved.study.actions) == ["P1 recomplete", "P3 recomplete", "P2 shut"]
    assert "P2: workovers[1] is not optional" in str(understood(resolved))


def test_check_names_the_wells_of_an_entry_and_gives_each_reason_once():
    lines = [
        (subject.strip(), text) for subject, text in understood(checked(entry("control", liquid_rate=50)))
    ]
    first = [subject for subject, _ in lines].index("workovers[0]")
    assert lines[first : first + 4] == [
        ("workovers[0]", "control '*', optional, on 2021-01-01, liquid_rate 50 sm3/day, cost 1 each"),
        ("stands for", "3 wells: P1, P2, P3"),
        ("passes over", "I1, I2: on 2021-01-01 the well is an injector, which takes water_rate"),
        ("passes over", "P4: the deck has P4 shut from 2021-01-01 on, so only its name offers it"),
    ]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            entry("shut", "Q*"),
            "workovers[1].well: the pattern 'Q*' matches none of the deck's wells, which are P1",
        ),
        (entry("shut", "i*"), "with other capitals it would match I1, I2"),
        (entry("shut", ["P1", "P9"]), "workovers[1].well: the deck has no well P9; the nearest names are"),
        (
            entry("convert", "I*", **CONVERT),
            "workovers[1].well: the action suits none of these wells. I1, I2: on",
        ),
        (entry("recomplete", "I*", completion=[1]), "workovers[1].completion: has 1 numbers, but needs one"),
        (entry("shut", date="2030-01-01"), "workovers[1].date: 2030-01-01 is after the study's end"),
        (entry("shut", "P9"), "workovers[1].well: the deck has no well P9"),
        (entry("shut", []), "workovers[1].well: must have at least 1 item"),
    ],
)
def test_an_error_names_the_entry_as_it_was_written(given, message):
    [line] = refusal(entry("recomplete"), given).splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("wells", "message"),
    [
        ([{**NEW, "name": "ABCDEFG", "count": 10}], "wells[0]: 'ABCDEFG10' is longer than 8 characters"),
        ([{**NEW, "count": 2, "at": [3, 5]}], "wells[0]: has count and at"),
        ([{**NEW, "count": 2}, {**NEW, "name": "n2"}], "wells: the name N2 is given to more than one well"),
        (
            [{**NEW, "count": 3}, {**NEW, "name": "I", "count": 1}],
            "wells[1].name: the deck already has a well I1",
        ),
        ([{**NEW, "count": 0}], "wells[0].count: must be greater than or equal to 1"),
        (
            [{**NEW, "count": 2000}, {**NEW, "name": "M"}],
            "wells: stands for 2,001 wells, and the limit is 2,000",
        ),
    ],
)
def test_a_count_that_cannot_be_met_is_refused(wells, message):
    assert message in refusal(wells=wells)


def test_a_warning_for_many_wells_of_an_entry_is_given_once():
    resolved = checked(entry("recomplete"), entry("convert", "P*", water_rate=9))
    assert [each for each in study_warnings(resolved) if each.startswith("workovers")] == [
        "workovers[1].bhp: none is given, so Flow's very wide default limit holds",
        "workovers[1]: the deck has P4 shut on 2021-01-01, and this opens it",
    ]


def test_a_study_may_stand_for_2000_actions_and_no_more():
    states = [state(f"P{n}") for n in range(1000)]
    entries = [entry("recomplete"), entry("control", liquid_rate=50)]
    assert len(checked(*entries, states=states).study.actions) == 2000
    assert refusal(*entries, states=states, wells=[NEW]).startswith(
        "workovers[1].well: brings the study to 2,001 actions, and the limit is 2,000"
    )


def test_a_continuation_starts_from_the_best_plan_and_still_offers_the_rest():
    resolved = checked(entry("recomplete"), wells=[{**NEW, "count": 2, "optional": True}])
    best = tuple(each for each in starting_plan(space_of(resolved)) if each.name in ("N2", "P2 recomplete"))
    later = continued(resolved.offer, "blocked", best, Continuation(), 3)
    assert [each.well for each in later.workovers] == ["P2", ("P1", "P3", "I1", "I2")]
    check(again := resolve(later, resolved.models))
    assert again.study.actions.keys() == resolved.study.actions.keys()
    assert starting_plan(space_of(again)) == best


def test_a_comparison_gives_a_change_to_a_pattern_once():
    one, other = checked(entry("shut", "P*")), checked(entry("shut", ["P1", "P2"], cost=5))
    first, second = key_differences(one.offer, other.offer)
    assert (first.key, first.one, first.other) == ("workover P1, P2 shut.cost", "1", "5")
    assert (second.key, second.other) == ("workover P3 shut", None)


@pytest.mark.parametrize("text", ["- {well: *, action: shut}", "well: *A", "- {well: P?, action: shut}"])
def test_a_pattern_without_quotes_gets_a_hint(text):
    with pytest.raises(InputError, match="a pattern needs quotes"):
        read_yaml(text, "study.yaml")
