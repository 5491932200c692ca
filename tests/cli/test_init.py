"""`infillopt init`: a first study from a deck."""

import re

import pytest

from cli.check import check_study
from cli.first_study import write_first_study
from cli.study_file import StudyFile
from infillopt import InputError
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


def first_study(deck, folder):
    """It passes `check` as it is, and with the lines that it offers in comments too."""
    text = write_first_study(deck, path := folder / "studies/first.yaml")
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
    assert [(well.name, well.oil_rate, well.bhp) for well in study.wells] == [("N2", 35, 85), ("N3", 35, 85)]
    assert ("GCONPROD of G" in text, "water_rate: 200, bhp: 280" in text, study.forecast.producer_bhp) == (
        True,
        True,
        None,
    )


@pytest.mark.parametrize("trap", sorted(traps.TRAPS))
def test_a_deck_with_limits_actions_or_a_network_gets_a_study_that_passes(trap, tmp_path):
    study, _ = first_study(decks.write(tmp_path, traps.TRAPS[trap].deck), tmp_path)
    assert (len(study.wells), study.start < study.end) == (2, True)


@pytest.mark.parametrize(
    "deck", ["spe1/SPE1CASE1", "spe1/SPE1CASE2_NOWELLS", "spe9/SPE9_CP_GROUP", "egg/EGG_MODEL_FLOW"]
)
def test_a_public_deck_gets_a_study_that_passes(deck, shared, tmp_path):
    study, _ = first_study(shared / f"decks/{deck}.DATA", tmp_path)
    assert study.wells[0].bhp > 0


def test_the_command_prints_what_it_writes_and_replaces_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = infillopt("init", decks.write(tmp_path, decks.THREE_PHASE), env=environment(tmp_path / "data"))
    assert (done.returncode, done.stdout) == (0, (tmp_path / "study.yaml").read_text())
    with pytest.raises(InputError, match=r"study\.yaml: exists already"):
        write_first_study(tmp_path / "SMALL.DATA", tmp_path / "study.yaml")
    with pytest.raises(InputError, match="does not exist"):
        write_first_study(tmp_path / "OTHER.DATA", tmp_path / "other.yaml")
    assert (done.stdout, (tmp_path / "other.yaml").exists()) == ((tmp_path / "study.yaml").read_text(), False)
