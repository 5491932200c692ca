"""A new well lives under the deck's rules, and the old wells under the study's forecast."""

import pytest

from infillopt.errors import InputError
from reservoir.model import intake
from reservoir.model.intake import take_in
from reservoir.planning.actions.groups import group_of_new_well
from reservoir.planning.checks import check
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.study_warnings import study_warnings
from study.asked.document import Study
from study.errors import SimulationError
from study.terms.validation import validate
from tests.harness import decks
from tests.harness.decks import OIL_WATER, THREE_PHASE, edited, well
from tests.harness.forked import infillopt
from tests.harness.service import environment
from tests.harness.traps import LIFT_TABLE, action

ROOMY = edited(THREE_PHASE, (" 2 3 1 2 /", " 5 30 5 5 /\nACTDIMS\n 4 /\nVFPPDIMS\n 2 2 2 1 1 1 /"))
TWO_GROUPS = edited(
    ROOMY, ("'I1' 'G'", "'I1' 'INJ'"), ("COMPDAT", "GRUPTREE\n G PLAT /\n INJ PLAT /\n/\nCOMPDAT")
)
INJECTOR = well(name="N2", type="injector", liquid_rate=None, water_rate=50, bhp=300, at=[6, 2])
P2 = "WELSPECS\n P2 G 5 2 1* OIL /\n/\nCOMPDAT\n P2 5 2 1 3 OPEN 2* 0.2 /\n/\n"
P2 += "WCONPROD\n P2 OPEN LRAT 3* 40 1* 80 /\n/\n"
HISTORY = "WCONHIST\n P1 OPEN ORAT 300 50 /\n/\nWCONINJH\n I1 WATER OPEN 120 /\n/\n"
BY_HAND = "WCONPROD\n P1 OPEN LRAT 3* 350 1* 120 /\n/\nWCONINJE\n I1 WATER OPEN RATE 120 1* 210 /\n/\n"
FORECAST = {"producer_bhp": 120, "injector_bhp": 210}
NETWORK = (
    f"{LIFT_TABLE}WCONPROD\n P1 OPEN LRAT 3* 100 1* 80 10 1 /\n/\n"
    "BRANPROP\n G FIELD 9999 /\n/\nNODEPROP\n FIELD 30 /\n G /\n/\n"
)


def scheduled(deck=ROOMY, *, first="", start="", later="", last=""):
    """With keywords on the deck's first day, on `start`, half a year later, and a year and a half later."""
    return edited(
        deck,
        ("DATES\n 1 JUL 2020", f"{first}DATES\n 1 JUL 2020"),
        (" 1 JAN 2021 /\n/\n", f" 1 JAN 2021 /\n/\n{start}"),
        (" 1 JUL 2021 /\n/\n", f" 1 JUL 2021 /\n/\n{later}"),
        (" 1 JUL 2022 /\n", f" 1 JUL 2022 /\n/\n{last}DATES\n"),
    )


@pytest.fixture
def value(tmp_path, simulator):
    return lambda deck, **changes: decks.value(
        decks.write(tmp_path, deck), decks.study(**changes), simulator, tmp_path
    )


@pytest.fixture
def checked(tmp_path, wheel):
    def checked(deck, **changes):
        model = take_in(decks.read(decks.write(tmp_path, deck), tmp_path), [wheel], tmp_path)
        check(resolved := ResolvedStudy(validate(Study, decks.study(**changes)), [model]))
        return resolved

    return checked


def groups_of(resolved):
    return [
        group_of_new_well(each, each.type, resolved.model, resolved.start) for each in resolved.study.wells
    ]


def warned(resolved):
    return "\n".join(study_warnings(resolved))


@pytest.mark.parametrize(
    ("keywords", "limit"),
    [
        ("GCONPROD\n PLAT LRAT 3* 120 RATE /\n/\n", "GCONPROD of PLAT"),
        ("GCONINJE\n 'PL*' WATER RATE 220 /\n/\n", "GCONINJE of PLAT"),
        ("GEFAC\n G 0.9 /\n/\n", "GEFAC of G"),
        (action("FOPR > 1", "GCONPROD\n G LRAT 3* 120 RATE /\n/\n"), "GCONPROD of G"),
        (action("GOPR 'G' > 1000", "WELOPEN\n P1 SHUT /\n/\n"), "ACTIONX of G"),
    ],
)
def test_where_a_group_is_limited_at_any_time_a_well_joins_those_of_its_type(checked, keywords, limit):
    resolved = checked(scheduled(TWO_GROUPS, last=keywords), wells=[well(), INJECTOR])
    assert groups_of(resolved) == ["G", "INJ"]
    assert f"N1 joins G, as most existing wells like it do; these limits then hold: {limit}" in warned(
        resolved
    )


def test_a_limit_on_the_field_alone_leaves_a_well_in_a_new_group(checked):
    assert groups_of(checked(scheduled(TWO_GROUPS, first="GCONPROD\n FIELD LRAT 3* 120 RATE /\n/\n"))) == [
        "INFILL"
    ]


def test_a_named_new_group_is_kept_with_a_warning_that_it_escapes(checked):
    resolved = checked(scheduled(TWO_GROUPS, first="GEFAC\n PLAT 0.9 /\n/\n"), wells=[well(group="OWN")])
    assert "OWN is new, so N1 escapes the deck's limits on PLAT" in warned(resolved)


@pytest.mark.slow
def test_check_says_which_limits_hold(tmp_path):
    deck = scheduled(TWO_GROUPS, first="GCONPROD\n PLAT LRAT 3* 120 RATE /\n/\n")
    path = decks.write(tmp_path, {"study.yaml": str(decks.study()), "SMALL.DATA": deck})
    assert "in group G (under GCONPROD of PLAT)" in infillopt("check", path, env=environment(tmp_path)).stdout


@pytest.mark.parametrize(
    ("deck", "changes", "message"),
    [
        (ROOMY.replace("'G'", "'FIELD'"), {"group": "OWN"}, "group: the deck's wells are directly in FIELD"),
        (
            scheduled(edited(ROOMY, ("UNIFOUT", "NETWORK\n 3 2 /")), first=NETWORK),
            {},
            "vfp_table: is required: group G flows into the deck's network.* thp; .* has VFPPROD 1",
        ),
        (
            scheduled(later=LIFT_TABLE),
            {"thp": 20, "vfp_table": 1},
            "on 2021-01-01 the deck has no VFPPROD table",
        ),
        (ROOMY, {"thp": 20}, "has thp but no vfp_table"),
        (
            edited(ROOMY, ("COPY", "EQUALS\n PERMX 0 3 3 5 5 1 3 /\n/\nCOPY")),
            {},
            r"column \(3, 5\) has only cells without permeability",
        ),
    ],
    ids=["wells in FIELD", "network", "late table", "no table", "tight column"],
)
def test_a_well_that_flow_would_fail_on_is_refused_beforehand(checked, deck, changes, message):
    with pytest.raises(InputError, match=message):
        checked(deck, wells=[well(**changes)])


def test_uptime_skin_and_a_lift_table_are_as_if_the_deck_had_the_well(value):
    by_hand = (
        "WELSPECS\n H G 3 5 1* OIL /\n/\nCOMPDAT\n H 2* 1 3 OPEN 2* 0.2 1* 40 /\n/\n"
        "WCONPROD\n H OPEN LRAT 3* 400 1* 100 45 1 /\n/\nWEFAC\n H 0.8 /\n/\n"
    )
    new = well(liquid_rate=400, uptime="80 %", skin=40, thp=45, vfp_table=1)
    ours = value(scheduled(first=LIFT_TABLE), wells=[new])
    assert ours.npv == pytest.approx(value(scheduled(first=LIFT_TABLE, start=by_hand)).base_npv, rel=1e-5)
    assert "N1 was held by its THP limit" in ours.warnings[0]


def test_a_well_that_is_always_on_beside_old_ones_that_are_not_gets_a_warning(checked):
    deck = scheduled(first="WEFAC\n '*' 0.9 /\n/\n")
    assert "uptime: existing wells have a WEFAC of 0.9, but N1 is always on" in warned(checked(deck))
    assert "uptime" not in warned(checked(deck, wells=[well(uptime=1)]))


@pytest.mark.parametrize("year", [2020, 2022])
def test_an_actions_wildcard_reaches_the_decks_wells_as_they_are_when_it_fires_and_no_new_one(value, year):
    deck = scheduled(first=action(f"YEAR >= {year}", "WELTARG\n 'P*' LRAT 20 /\n/\n"), later=P2)
    captured, apart = (value(deck, wells=[well(name=name)]) for name in ("PNEW", "NEW"))
    assert captured.npv == pytest.approx(apart.npv, rel=1e-6)


def test_the_quick_intake_finds_the_same_cells_to_open(tmp_path, wheel, monkeypatch):
    aquifer = "AQUNUM\n 1 4 4 3 20000 5000 0.25 500 2030 /\n/\nAQUCON\n 1 1 1 2 3 1 3 'I-' /\n/\n"
    text = edited(
        ROOMY, ("PROPS", f"EQUALS\n PERMY 0 3 3 5 5 2 2 /\n/\n{aquifer}PROPS"), ("UNIFOUT", "AQUDIMS\n 1 9 /")
    )
    deck = decks.read(decks.write(tmp_path, text), tmp_path)
    for cells in (intake.DRY_RUN_CELLS, 0):
        monkeypatch.setattr(intake, "DRY_RUN_CELLS", cells)
        model = take_in(deck, [wheel], tmp_path)
        assert list(zip(*(model.active & ~model.openable).nonzero(), strict=True)) == [(2, 4, 1), (3, 3, 2)]


def test_spacing_is_kept_to_every_cell_that_flow_connects_a_trajectory_to(checked):
    trajectory = (
        "WELSPECS\n H G 2 2 1* OIL /\n/\n"
        "WELTRAJ\n H 1* 75 75 1900 1900 /\n H 1* 75 75 2002 2002 /\n H 1* 275 75 2003 2202 /\n/\n"
        "COMPTRAJ\n H 1* 2000 2200 2* OPEN 2* 0.2 /\n/\n"
    )
    with pytest.raises(InputError, match=r"column \(6, 3\) is 70.7\d* m from H"):
        checked(scheduled(later=trajectory), wells=[well(at=[6, 3])], constraints={"min_spacing": 80})


def test_a_restart_file_brings_its_wells_connections_groups_limits_and_history(value, tmp_path):
    keywords = f"COMPDAT\n P1 7 6 3 3 OPEN 2* 0.2 /\n/\nWEFAC\n P1 0.5 /\n/\n{HISTORY}"
    deck = scheduled(TWO_GROUPS, first=keywords + "GCONPROD\n PLAT LRAT 3* 900 RATE /\n/\n")
    whole = value(deck, forecast=FORECAST)
    [history] = {path.with_suffix(".UNRST") for path in tmp_path.glob("*/CASE.INIT")} & {
        *tmp_path.glob("*/*.UNRST")
    }
    deck = edited(deck, ("EQUIL\n 2000 200 2100 0", "RESTART\n 'BASE' 2"), ("UNIFOUT", "UNIFIN"))
    deck = deck[: deck.index("WELSPECS")] + "TSTEP\n 181 184 181 184 /\n"
    restarted = value({"R.DATA": deck, "BASE.UNRST": history.read_bytes()}, forecast=FORECAST)
    model, start = restarted.resolved.model, restarted.resolved.start
    assert model.taken == whole.resolved.model.taken == {(8, 6): "P1", (7, 6): "P1", (1, 1): "I1"}
    assert model.rules.limits_on(groups_of(restarted.resolved)[0]) == "GCONPROD of PLAT"
    assert [(each.type, each.uptime, each.flows_on_history) for each in model.rules.wells_on(start)] == [
        ("producer", 0.5, True),
        ("injector", 1, True),
    ]
    assert restarted.base_npv == pytest.approx(whole.base_npv, rel=0.01)


@pytest.mark.parametrize(
    ("on_history", "by_hand"),
    [
        ({"first": HISTORY}, {"first": HISTORY, "start": BY_HAND}),
        ({"later": HISTORY.replace("P1", "'P*'")}, {"later": BY_HAND}),
        (
            {"first": f"{HISTORY}WELOPEN\n P1 SHUT /\n/\n", "later": "WELOPEN\n P1 OPEN /\n/\n"},
            {
                "first": f"{HISTORY}WELOPEN\n P1 SHUT /\n/\n",
                "start": BY_HAND.replace("P1 OPEN", "P1 SHUT"),
                "later": "WELOPEN\n P1 OPEN /\n/\n",
            },
        ),
    ],
    ids=["left on history", "history after start", "shut, and opened later"],
)
def test_a_forecast_is_the_controls_that_an_engineer_would_write(value, on_history, by_hand):
    ours, theirs = value(scheduled(**on_history), forecast=FORECAST), value(scheduled(**by_hand))
    assert (ours.base_npv, ours.npv) == pytest.approx((theirs.base_npv, theirs.npv), rel=1e-6)
    assert "forecast" not in warned(ours.resolved)


def test_wells_left_on_history_without_a_forecast_get_a_warning(checked):
    warnings = warned(checked(scheduled(first=HISTORY), forecast={"injector_bhp": 210}))
    assert "forecast.producer_bhp: none is given, so the deck's history control holds P1" in warnings
    assert "injector_bhp" not in warnings
    assert "forecast" not in warned(checked(scheduled(first=HISTORY, start=BY_HAND)))


def test_the_economic_limit_of_old_producers_holds_for_later_ones_too_and_for_no_new_well(value):
    limit = "WECON\n {} 2* 0.3 2* WELL /\n/\n".format
    ours = value(scheduled(later=P2), forecast={"max_water_cut": 0.3})
    theirs, unlimited = (
        value(scheduled(start=limit("P1"), later=P2 + limit("P2"))),
        value(scheduled(later=P2)),
    )
    assert (ours.base_npv, ours.npv) == pytest.approx((theirs.base_npv, theirs.npv), rel=1e-6)
    assert ours.npv != pytest.approx(unlimited.npv, rel=0.01)


@pytest.mark.parametrize(
    "ending",
    [{"later": action("YEAR > 2020", "EXIT\n 3 /\n")}, {"last": "EXIT\n 0 /\n"}],
    ids=["in an action", "in the schedule"],
)
def test_exit_is_the_end_of_production_and_of_the_fields_costs(value, ending):
    economics = {"oil_price": 400, "monthly_field_cost": 1000}
    valued = value(scheduled(**ending), economics=economics)
    day = "2022-07-01" if "last" in ending else "2022-01-01"
    cut_short = value(ROOMY, economics=economics, end=day)
    assert (valued.base_npv, valued.npv) == pytest.approx((cut_short.base_npv, cut_short.npv), rel=1e-6)
    assert f"with the best plan, the deck ends its own run with EXIT on {day}" in "".join(valued.warnings)


def test_exit_before_the_start_is_named(value):
    with pytest.raises(SimulationError, match="ends its own run with EXIT on 2020-07-01"):
        value(scheduled(first=action("YEAR > 2019", "EXIT\n 0 /\n")))
    with pytest.raises(InputError, match="start: the deck ends its run with EXIT on 2021-01-01"):
        value(scheduled(start="EXIT\n 0 /\n"))


def test_save_leaves_the_oil_map_that_of_the_start(value):
    first = value(ROOMY).base.state.read_bytes()
    assert value(scheduled(later="SAVE\n")).base.state.read_bytes() == first


def test_gas_that_is_put_back_is_not_sold(value):
    injecting = "WCONINJE\n I1 GAS OPEN RATE 5000 1* 400 /\n/\n"
    valued = value(scheduled(start=injecting), economics={"oil_price": 0, "gas_price": 1})
    assert valued.base_npv == pytest.approx(sum(valued.base.volumes.gas) - 5000 * 730, rel=1e-4)


def test_an_unphysical_result_of_flow_gets_a_warning(value):
    state = "PRESSURE\n 144*200 /\nSGAS\n 144*0 /\nSWAT\n 20*0.2 -0.5 123*0.2 /"
    valued = value(edited(ROOMY, ("EQUIL\n 2000 200 2100 0 /", state)))
    assert [warning.partition(":")[0] for warning in valued.warnings] == [
        "without new wells, Flow's result is unphysical on 2023-01-01",
        "with the best plan, Flow's result is unphysical on 2023-01-01",
    ]


FIXED_FORMAT = " 8 6 3 1 F F /\n= OIL WAT GAS DISGAS\n T T F F /\n"


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        (
            edited(OIL_WATER, ("ROCK", "RSCONST\n 20 15 /\nROCK")),
            "line 44: RSCONST stops the wheel.* gas phase that",
        ),
        (f"RUNSPEC\nAn old model\n{FIXED_FORMAT}{OIL_WATER[OIL_WATER.index('GRID') :]}", "old fixed format"),
        (f"RUNSPEC\n1994 MODEL\n{FIXED_FORMAT}{OIL_WATER[OIL_WATER.index('GRID') :]}", "old fixed format"),
    ],
    ids=["RSCONST", "fixed format", "fixed format, odd title"],
)
def test_a_refusal_names_the_real_cause(checked, deck, message):
    with pytest.raises(InputError, match=message):
        checked(deck)


def test_skiprest_without_the_restarts_date_is_refused(checked, tmp_path, wheel):
    history = decks.value(decks.write(tmp_path, ROOMY), decks.study(), wheel, tmp_path).base.history
    changes = ("EQUIL\n 2000 200 2100 0", "RESTART\n 'BASE' 2"), ("SCHEDULE\n", "SCHEDULE\nSKIPREST\n")
    files = {"R.DATA": edited(ROOMY, *changes, (" 1 JAN 2021 /\n", "")), "BASE.UNRST": history.read_bytes()}
    with pytest.raises(
        InputError, match=r"SKIPREST passes over .* restart on 2021-01-01, but no report step ends then"
    ):
        checked(files, start="2021-07-01")
