import numpy as np
import pytest

from optimizer.methods.guided.surrogate import _USUAL_WEIGHTS, negative_log_posterior


@pytest.mark.parametrize("shape", [(12,), (12, 4)], ids=["a value for each plan", "a row for each plan"])
@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_of_the_fit_agrees_with_finite_differences(shape, seed):
    chance, count = np.random.default_rng(seed), len(_USUAL_WEIGHTS)
    roots = chance.normal(size=(count, 12, 3))
    parts, fixed, y = (
        roots @ roots.transpose(0, 2, 1),
        np.diag(chance.uniform(0.01, 1, 12)),
        chance.normal(size=shape),
    )
    logs = np.log(_USUAL_WEIGHTS) + chance.normal(size=count)

    def cost(at):
        return negative_log_posterior(at, parts, fixed, y)[0]

    differences = [(cost(logs + step) - cost(logs - step)) / 2e-5 for step in 1e-5 * np.eye(count)]
    assert negative_log_posterior(logs, parts, fixed, y)[1] == pytest.approx(differences, rel=1e-6, abs=1e-7)
