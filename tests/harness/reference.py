"""Studies with fixed plans, whose NPVs are known from an independent calculation."""

from cli.study_file import StudyFile
from tests.harness import decks


def value_case(path, simulator, scratch):
    study = StudyFile.read(path).study
    return decks.value(path.parent / study.model, study.model_dump(), simulator, scratch)


def within_tolerance(valued, expected, case, engine):
    """Whether the base, the NPV and the increment are each right, to a share of the increment.

    They are measured to be within 0.005 %, except for Egg on the wheel, whose time steps turn on rounding.
    """
    increment = expected["npv"] - expected["base_npv"]
    share = 0.05 if (case, engine) == ("egg_bhp", "wheel") else 0.0002
    errors = (
        valued.npv - expected["npv"],
        valued.base_npv - expected["base_npv"],
        valued.increment - increment,
    )
    return max(map(abs, errors)) <= share * abs(increment)
