"""`infillopt init`: a first study from a deck."""

import re

import pytest

from cli.study_file import StudyFile
from cli.work.check import check_study
from cli.work.first_study import write_first_study
from infillopt import InputError
from reservoir.reporting.advice import whole_field_study
from tests.harness import decks, traps
from tests.harness.service import environment, infillopt

pytestmark = pytest.mark.slow

HISTORY = decks.edited(
    decks.THREE_PHASE,
    (
        "WCONPROD\n 'P1' OPEN LRAT 3* 100 1* 80 /",
        "WEFAC\n 'P1' 0.9 /\n/\nWCONHIST\n 'P1' OPEN LRAT 30 45.5 /",
    ),
)
THEN_A_FORECAST = decks.edited(
    HISTORY,
    (
        " 1 JUL 2021 /\n/\n",
        " 1 JUL 2021 /\n/\nWCONPROD\n 'P1' OPEN ORAT 40 4* 85 /\n/\nWELTARG\n 'P1' ORAT 35 /\n/\n",
    ),
    ("WEFAC", "WECON\n 'P1' 2* 0.97 2* WELL /\n/\nGCONPROD\n 'G' LRAT 3* 500 /\n/\nWEFAC"),
    ("'I1'", "'N1'"),
)
CUT_BACK = decks.edited(
    decks.THREE_PHASE, (" 1 JAN 2021 /\n/\n", " 1 JAN 2021 /\n/\nWELTARG\n 'P1' LRAT 20 /\n/\n")
)
PLACEHOLDER = decks.edited(
    decks.THREE_PHASE, ("3* 100", "3* 350000"), ("WCONINJE", "GCONPROD\n 'G' LRAT 3* 90 RATE /\n/\nWCONINJE")
)


def first_study(deck, folder, start=None, time_limit=60):
    """It passes `check` as it is, and with the lines that it offers in comments too."""
    paths = list(map(str, deck if isinstance(deck, list) else [deck]))
    text = write_first_study(paths, path := folder / "studies/first.yaml", start, time_limit)
    check_study(path)
    study = StudyFile.read(path).study
    path.write_text(re.sub(r"^# (- |workovers:)", r"\1", text, flags=re.MULTILINE))
    check_study(path)
    return study, text


def test_a_deck_that_ends_with_its_history_is_carried_on_from_there_under_pressure_limits(tmp_path):
    study, _ = first_study(decks.write(tmp_path, {"my deck/it's: #1.DATA": HISTORY}), tmp_path)
    well = study.wells[0]
    assert (str(study.start), str(study.end), study.model) == (
        "2023-01-01",
        "2033-01-01",
        "../my deck/it's: #1.DATA",
    )
    assert (well.liquid_rate, well.bhp, well.group, well.uptime) == (75.5, 100, "G", 0.9)
    assert (study.forecast.producer_bhp, study.forecast.injector_bhp, study.constraints.min_spacing) == (
        100,
        None,
        110,
    )


def test_a_decks_own_forecast_gives_the_dates_the_rates_and_the_limits(tmp_path):
    study, text = first_study(decks.write(tmp_path, THEN_A_FORECAST), tmp_path)
    assert (str(study.start), str(study.end), study.economics.max_water_cut) == (
        "2021-07-01",
        "2023-01-01",
        0.97,
    )
    assert [(well.name, well.liquid_rate, well.bhp) for well in study.wells] == [
        ("N2", 75.5, 85),
        ("N3", 75.5, 85),
    ]
    assert "GCONPROD of G" in text
    assert study.forecast.producer_bhp is None


def test_a_guess_is_called_one_and_says_how_to_override_it(tmp_path):
    _, text = first_study(decks.write(tmp_path, HISTORY), tmp_path, time_limit=0)
    assert "`start` is a guess" in text
    assert "infillopt init --start DATE" in text


def test_a_given_start_is_taken_with_the_rates_of_its_time(tmp_path):
    study, text = first_study(decks.write(tmp_path, CUT_BACK), tmp_path, start="15 Mar 2021")
    assert str(study.start) == "2021-03-15"
    assert study.wells[0].liquid_rate == 100
    assert "`start` is a guess" not in text


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("today", "'today' is not a date"),
        ("", "'' is not a date"),
        ("2021-02-30", "not a day of the calendar"),
        ("01/02/2021", "is ambiguous"),
        ("2019-12-31", "outside the deck, whose schedule runs from 2020-01-01 to 2023-01-01"),
        ("2023-01-02", "outside the deck"),
    ],
)
def test_a_bad_start_is_refused_and_nothing_is_written(start, cause, tmp_path):
    with pytest.raises(InputError, match=f"^--start: .*{cause}"):
        first_study(decks.write(tmp_path, HISTORY), tmp_path, start=start)
    assert not (tmp_path / "studies").exists()


def test_a_start_on_the_first_day_takes_the_rates_of_the_first_year(tmp_path):
    study, _ = first_study(decks.write(tmp_path, CUT_BACK), tmp_path, start="2020-01-01")
    assert study.wells[0].liquid_rate == 100


@pytest.mark.parametrize(
    "pause",
    [
        "WCONHIST\n 'P1' OPEN LRAT 0 0 /",
        "WCONHIST\n 'P1' SHUT LRAT 0 0 /",
        "WCONHIST\n 'P1' OPEN LRAT 1 1 /",
        "WEFAC\n 'P1' 0.05 /",
    ],
)
def test_a_short_pause_at_the_end_of_history_gives_neither_the_rate_nor_the_start(pause, tmp_path):
    deck = decks.edited(HISTORY, (" 1 JAN 2023 /", f" 18 DEC 2022 /\n/\n{pause}\n/\nDATES\n 1 JAN 2023 /"))
    study, text = first_study(decks.write(tmp_path, deck), tmp_path, time_limit=0)
    assert str(study.start) == "2023-01-01"
    assert study.wells[0].liquid_rate == 75.5
    assert study.wells[0].uptime == 0.9
    assert ("The deck has stopped P1" in text) == ("LRAT 0 0" in pause)


def test_a_placeholder_under_a_group_limit_gives_way_to_what_the_well_makes(tmp_path):
    study, _ = first_study(decks.write(tmp_path, PLACEHOLDER), tmp_path)
    assert study.wells[0].liquid_rate == 90


def test_a_placeholder_on_bhp_control_gives_way_to_what_the_well_makes(tmp_path):
    deck = decks.edited(decks.OIL_WATER, ("LRAT 3* 100", "BHP 3* 350000"), ("200 1* 280", "200 1* 100000"))
    study, text = first_study(decks.write(tmp_path, deck), tmp_path)
    assert study.wells[0].liquid_rate == pytest.approx(200, rel=0.05)  # what is injected
    assert "water_rate: 200, bhp: 280" in text


@pytest.mark.parametrize(("time_limit", "cause"), [(0, "Flow was not run"), (0.001, "time limit of 0.001 s")])
def test_without_a_run_of_flow_no_target_is_taken_and_the_study_says_why(time_limit, cause, tmp_path):
    study, text = first_study(decks.write(tmp_path, PLACEHOLDER), tmp_path, time_limit=time_limit)
    assert study.wells[0].liquid_rate is None
    assert cause in text


@pytest.mark.parametrize(
    ("records", "limit"),
    [
        ("'P*' 2* 9.5E-1 2* WELL /", 0.95),
        ("'P1' 2* 0.95 2* WELL /\n 'P2' 2* 0.97 2* WELL /\n 'P3' 2* 0.1 2* CON /", 0.96),
        ("'P1' 2* 0.95 2* WELL /", None),
        ("'P*' 2* 0.95 2* CON /", None),
        ("'P*' 2* 0.95 2* '+CON' /", None),
        ("'P*' 2* 0.95 /", None),
    ],
)
def test_the_water_cut_is_taken_only_if_it_shuts_most_producers(records, limit, tmp_path):
    deck = decks.edited(
        decks.THREE_PHASE,
        (" 2 3 1 2 /", " 4 3 1 4 /"),
        (" 'I1' 'G'", " 'P2' 'G' 4 6 1* OIL /\n 'P3' 'G' 8 3 1* OIL /\n 'I1' 'G'"),
        (" 'P1' 2* 1 3", " 'P*' 2* 1 3"),
        (" 'P1' OPEN", " 'P*' OPEN"),
        ("WCONINJE", f"WECON\n {records}\n/\nWCONINJE"),
    )
    study, _ = first_study(decks.write(tmp_path, deck), tmp_path, time_limit=0)
    assert study.economics.max_water_cut == limit


@pytest.mark.parametrize("given", [["r-*/A.DATA"], ["r-2/A.DATA", "r-10/A.DATA"]])
def test_a_pattern_or_several_decks_are_realisations(given, tmp_path, monkeypatch):
    decks.write(tmp_path / "field [new]", {"r-2/A.DATA": HISTORY, "r-10/A.DATA": THEN_A_FORECAST})
    monkeypatch.chdir(tmp_path / "field [new]")
    study, _ = first_study(given, tmp_path, time_limit=0)
    assert study.models == ("../field [new]/r-2/A.DATA", "../field [new]/r-10/A.DATA")
    assert study.optimizer.max_simulations == 40
    assert study.wells[0].name == "N2"  # the second has a well N1


def test_a_realisation_that_does_not_fit_is_named(tmp_path):
    decks.write(tmp_path, {"A.DATA": HISTORY, "B.DATA": decks.FIVE_SPOT})
    with pytest.raises(InputError, match=r"B\.DATA has a grid of 25 x 25 x 4"):
        first_study(tmp_path / "*.DATA", tmp_path, time_limit=0)


def test_a_linked_main_file_keeps_its_name_and_takes_the_real_files_includes(tmp_path, capsys):
    schedule = HISTORY[HISTORY.index("SCHEDULE") :]
    files = {"real/A.DATA": HISTORY.replace(schedule, "INCLUDE\n 'wells' /\n"), "real/wells": schedule}
    decks.write(tmp_path, {**files, "wells": schedule.replace("30 45.5", "1 1")})
    (tmp_path / "B.DATA").symlink_to("real/A.DATA")
    study, _ = first_study(tmp_path / "B.DATA", tmp_path, time_limit=0)
    assert study.model == "../B.DATA"
    assert study.wells[0].liquid_rate == 75.5
    assert "(a link to" in capsys.readouterr().out


@pytest.mark.parametrize("trap", sorted(traps.TRAPS))
def test_a_deck_with_limits_actions_or_a_network_gets_a_study_that_passes(trap, tmp_path):
    study, _ = first_study(decks.write(tmp_path, traps.TRAPS[trap].deck), tmp_path)
    assert len(study.wells) == 2
    assert study.start < study.end


@pytest.mark.parametrize(
    "deck", ["spe1/SPE1CASE1", "spe1/SPE1CASE2_NOWELLS", "spe9/SPE9_CP_GROUP", "egg/EGG_MODEL_FLOW"]
)
def test_a_public_deck_gets_a_study_that_passes(deck, shared, tmp_path):
    study, _ = first_study(shared / f"decks/{deck}.DATA", tmp_path, time_limit=2)
    assert study.wells[0].bhp > 0


def whole_field(deck, folder):
    text = write_first_study([str(deck)], path := folder / "all.yaml", "2021-01-01", 0, everything=True)
    check_study(path)
    return StudyFile.read(path).study, text


def test_a_first_study_has_layers_that_are_open_or_shut(tmp_path):
    study, _ = first_study(decks.write(tmp_path, HISTORY), tmp_path, time_limit=0)
    assert study.constraints.eta_steps == (0, 1)


def test_everything_is_offered_to_every_well_within_a_capital_and_after_tax(tmp_path):
    deck = decks.edited(decks.THREE_PHASE, (" 'P1' 2* 1 3", " 'P1' 2* 2 3"), ("'I1'", "'N2'"))
    study, _ = whole_field(decks.write(tmp_path, deck), tmp_path)
    actions = [each.action for each in study.workovers]
    assert actions == ["perforate", "recomplete", "control", "convert", "stimulate", "convert"]
    assert {(each.well, each.optional) for each in study.workovers} == {("*", True)}
    assert [name for well in study.wells for name in well.names] == ["NX1", "NX2", "NX3", "NI1"]
    assert study.constraints.max_capital == 12e6
    assert study.constraints.eta_steps == (0, 1)
    assert study.economics.tax_rate > 0


def test_a_workover_that_suits_no_well_is_left_out_with_a_comment(tmp_path):
    study, text = whole_field(decks.write(tmp_path, HISTORY), tmp_path)
    assert "perforate" not in [each.action for each in study.workovers]
    assert "suits no well of the deck: perforate" in text


def test_workovers_beyond_the_limit_of_actions_are_left_out_with_a_comment(tmp_path, monkeypatch):
    monkeypatch.setattr(whole_field_study, "MAX_ACTIONS", 8)
    study, text = whole_field(decks.write(tmp_path, decks.THREE_PHASE), tmp_path)
    assert [each.action for each in study.workovers] == ["recomplete", "control"]
    assert "only 8 actions: stimulate" in text


def test_the_command_prints_what_it_writes_and_replaces_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    deck = decks.write(tmp_path, decks.THREE_PHASE)
    done = infillopt("init", deck, "--start", "2021-01-01", env=environment(tmp_path / "data"))
    assert "start: 2021-01-01" in done.stdout
    assert (done.returncode, done.stdout) == (0, (tmp_path / "study.yaml").read_text())
    with pytest.raises(InputError, match=r"study\.yaml: exists already"):
        write_first_study(["SMALL.DATA"], tmp_path / "study.yaml", None, 0)
    with pytest.raises(InputError, match="does not exist"):
        write_first_study(["OTHER.DATA"], tmp_path / "other.yaml", None, 0)
    assert done.stdout == (tmp_path / "study.yaml").read_text()
    assert not (tmp_path / "other.yaml").exists()
