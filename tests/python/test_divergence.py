import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import phimdp

ROBUST = {"discount": 0.9, "budget": 0.1}


class Entropy(phimdp.Divergence):
    def phi(self, t):
        return t * np.log(t) - t + 1  # NaN at 0


class FastEntropy(Entropy):
    def derivative(self, t):
        return np.log(t)

    def second_derivative(self, t):
        return 1 / t

    def conjugate(self, s):
        return np.expm1(s)

    def slope_at_infinity(self):
        return np.inf


def divergence_of(function):
    return type("Own", (phimdp.Divergence,), {"phi": staticmethod(function)})()


@pytest.mark.parametrize("budget", [0.1, 5])
@pytest.mark.parametrize(
    ("own", "plugin"),
    [(Entropy(), "kl"), (FastEntropy(), "kl"), (divergence_of(lambda t: abs(t - 1)), "variation")],
)
def test_it_matches_the_tailored_plugin(model, own, plugin, budget):
    result = phimdp.solve(model, discount=0.9, budget=budget, divergence=own)
    assert_allclose(
        result.values, phimdp.solve(model, discount=0.9, budget=budget, divergence=plugin).values, atol=2e-6
    )
    assert_allclose(pickle.loads(pickle.dumps(result)).worst_case, result.worst_case)


def test_every_function_takes_it(model):
    row = ([0.2, 0.3, 0.5], [1, 2, 3], 1.8)
    assert phimdp.project(*row, divergence=Entropy()).upper == pytest.approx(phimdp.project(*row).upper, abs=1e-8)
    update = phimdp.bellman(model, np.ones(5), divergence=Entropy(), **ROBUST)
    assert_allclose(update.values, phimdp.bellman(model, np.ones(5), **ROBUST).values, atol=2e-6)
    run = phimdp.run({"ambiguity": {"divergence": "burg"}}, model=model, divergence=Entropy(), **ROBUST)
    assert run["solve"].objective == pytest.approx(phimdp.solve(model, **ROBUST).objective, abs=2e-6)


@pytest.mark.parametrize("threads", [1, 2])
def test_it_gets_batches_and_its_exceptions_reach_the_caller(threads):
    random = np.random.default_rng(1)
    model = phimdp.Model.from_arrays(random.dirichlet(np.ones(300), (300, 2)), random.random((300, 2, 300)))
    whole_rows = []

    def phi(t):
        if len(t) >= 300:
            whole_rows.append(t)
        if len(whole_rows) > 100:  # well into a sweep
            raise KeyError("from phi")
        return (t - 1) ** 2

    with pytest.raises(KeyError, match="from phi"):
        phimdp.solve(model, divergence=divergence_of(phi), threads=threads, **ROBUST)


@pytest.mark.parametrize(
    ("phi", "message"),
    [
        (lambda t: t**2, "0 at t = 1"),
        (lambda t: np.sqrt(t) - 1, "not convex"),
        (lambda t: np.where(t > 3, np.nan, 0), "not a number at t = 3.5"),
        (lambda t: 0.0, r"Own.phi: the array has the shape \(\)"),
        (lambda t: None, "Own.phi"),
    ],
)
def test_a_bad_phi_is_refused(model, phi, message):
    with pytest.raises(ValueError, match=message):
        phimdp.solve(model, divergence=divergence_of(phi), **ROBUST)


def test_a_wrong_conjugate_is_refused(model):
    class Wrong(Entropy):
        def conjugate(self, s):
            return np.exp(s)

    with pytest.raises(ValueError, match="conjugate"):
        phimdp.solve(model, divergence=Wrong(), **ROBUST)
