"""Studies with fixed plans, whose NPVs are known from an independent calculation."""

from cli.study_file import StudyFile
from tests.harness import decks


def value_case(path, simulator, scratch):
    study = StudyFile.read(path).study
    return decks.value(path.parent / study.model, study.model_dump(), simulator, scratch)


def within_tolerance(valued, expected):
    scale = max(abs(expected["npv"]), abs(expected["base_npv"]))
    increment = expected["npv"] - expected["base_npv"]
    return (
        abs(valued.npv - expected["npv"]) <= 0.015 * scale
        and abs(valued.base_npv - expected["base_npv"]) <= 0.015 * scale
        and abs(valued.increment - increment) <= 0.05 * abs(increment)
    )
