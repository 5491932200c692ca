"""Every study in examples/, on a small budget."""

import math

import pytest
import yaml

import infillopt
from tests.harness import decks


def keeps_to_the_surface_limits(best):
    one, other = (well["at"] for well in best["wells"])
    return 40 * math.dist(one, other) >= 200 and not any(i >= 26 and 13 <= j <= 18 for i, j in (one, other))


def is_valued_by_its_worst_two(best):
    increments = sorted(each["increment"] for each in best["spread"]["realisations"])
    return len(increments) == 5 and best["increment"] == pytest.approx(sum(increments[:2]) / 2)


# The budget, and what the best plan must show.
EXPECTED = {
    "five_spot": (3, lambda best: best["wells"][0]["at"] != [5, 5]),
    "mature": (3, lambda best: best["increment"] > 0),
    "realisations": (5, is_valued_by_its_worst_two),
    "surface_limits": (3, keeps_to_the_surface_limits),
    "how_many_wells": (
        14,
        lambda best: best["wells"] and all(best["contributions"][well["name"]] > 0 for well in best["wells"]),
    ),
    "horizontal": (3, lambda best: 150 <= best["wells"][0]["length"] <= 400.1 and best["increment"] > 0),
    "sidetrack": (
        3,
        lambda best: 600 <= best["wells"][0]["kick_off_depth"] <= 1500 and best["increment"] > 0,
    ),
    "redevelopment": (
        6,
        lambda best: best["wells"][0]["open"] >= "2020-04-30" and best["workovers"] and best["increment"] > 0,
    ),
    "whole_field": (4, lambda best: best["increment"] > 0 and 0 < best["investment"] <= 12e6),
    "economics": (3, lambda best: best["increment"] > 0),
    "completions": (3, lambda best: all({*well["completion"]} <= {0, 1} for well in best["wells"])),
}


# With so many actions, `guided` takes minutes to choose.
LONG = {"how_many_wells", "redevelopment", "sidetrack", "whole_field"}
EXAMPLES = [
    pytest.param(path.stem, marks=[pytest.mark.extended] if path.stem in LONG else [])
    for path in sorted(decks.EXAMPLES.glob("*.yaml"))
]


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_runs(tmp_path, auto_service, example):
    budget, holds = EXPECTED[example]
    study = yaml.safe_load((decks.EXAMPLES / f"{example}.yaml").read_text())
    study["model"] = str(decks.EXAMPLES / study["model"])
    study["optimizer"] = {**study.get("optimizer", {}), "max_simulations": budget}
    lease = (decks.EXAMPLES / "lease.pol").read_text()
    path = decks.write(tmp_path, {"study.yaml": yaml.safe_dump(study), "lease.pol": lease})
    user = auto_service.user()
    with infillopt.Client(auto_service.url, user.token) as client:
        status = user.finish(client.submit(path).id)
    assert (status["state"], status["simulations"]["failed"]) == ("finished", 0)
    assert 3 <= sum(status["simulations"].values()) <= budget
    assert holds(status["best"])
