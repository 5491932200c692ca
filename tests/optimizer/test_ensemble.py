"""A search that runs Flow on a sample of the realisations."""

import numpy as np
import pytest

from optimizer.ensemble.representatives import representatives
from study.asked.options import OptimizerOptions
from study.asked.risk import RealisationValue, RiskMeasure, Spread, influences, measure

RISKS = ["mean", RiskMeasure(mean_minus_std=1.5), RiskMeasure(cvar=0.3)]


@pytest.mark.parametrize("risk", RISKS)
def test_a_weight_counts_like_so_many_copies(risk):
    assert measure(risk, [6, -2, 10], [1, 2, 3]) == pytest.approx(measure(risk, [6, -2, -2, 10, 10, 10]))


@pytest.mark.parametrize("risk", RISKS)
def test_the_influences_are_the_slopes_of_the_measure(risk):
    increments, weights = np.array([6.0, -2, 10, 3]), [1, 2, 3, 4]
    moved = [measure(risk, list(increments + 1e-6 * step), weights) for step in np.eye(4)]
    slopes = (np.array(moved) - measure(risk, list(increments), weights)) / 1e-6
    assert influences(risk, list(increments), weights) == pytest.approx(slopes, abs=1e-5)


def test_the_spread_with_weights_and_a_sample_on_numbers_worked_by_hand():
    cases = [(-2, 1, False), (4, 1, True), (10, 2, True)]
    spread = Spread.of(
        [
            RealisationValue(name="", base_npv=0, npv=x, increment=x, weight=w, is_unseen=u)
            for x, w, u in cases
        ]
    )
    assert spread.mean == 5.5
    assert spread.chance_of_loss == 0.25
    assert spread.p50 == pytest.approx(4 + 6 * 0.25 / 1.5)
    assert spread.seen == -2
    assert spread.unseen == 8


def test_each_cluster_has_a_representative_with_its_weight():
    values = np.c_[[0, 1, 2, 50, 51, 52, 53, 54, 100]].astype(float)
    sample = representatives(values, [1] * 8 + [4], 3)
    assert [values[n, 0] // 50 for n in sample.numbers] == [0, 1, 2]
    assert sample.weights == (3, 5, 4)


def test_under_cvar_half_of_the_sample_is_from_the_tail():
    values = np.random.default_rng(0).normal(size=(100, 1))
    risk = RiskMeasure(cvar=0.1)
    sample = representatives(values, [1] * 100, 6, risk)
    own = values[list(sample.numbers), 0]
    assert (own <= np.sort(values[:, 0])[9]).sum() == 3
    assert measure(risk, list(own), sample.weights) == pytest.approx(
        measure(risk, list(values[:, 0])), rel=0.05
    )


@pytest.mark.parametrize(
    "risk", [*RISKS, RiskMeasure(cvar=0.01), RiskMeasure(cvar=0.95), RiskMeasure(cvar=1)]
)
@pytest.mark.parametrize("count", [1, 2, 7])
def test_equal_realisations_still_give_a_whole_sample(risk, count):
    sample = representatives(np.zeros((8, 2)), [1] * 8, count, risk)
    assert len(set(sample.numbers)) == count
    assert min(sample.weights) > 0


@pytest.mark.parametrize(
    ("given", "count", "sample", "budget"),
    [
        ({}, 5, None, 300),
        ({}, 12, None, 500),
        ({}, 13, 5, 55),
        ({"method": "spsa"}, 100, 10, 500),
        ({"realisations": 100}, 100, 100, 500),
        ({"realisations": 2, "max_simulations": 9}, 4, 2, 9),
    ],
)
def test_the_default_sample_and_budget(given, count, sample, budget):
    options = OptimizerOptions(**given).for_realisations(count)
    assert options.realisations == sample
    assert options.max_simulations == budget
