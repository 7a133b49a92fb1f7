"""Root finders and adaptive integrators: closed forms, passive calls, and what is an error at run time."""

import math

import numpy as np
import pytest
from scipy.integrate import odeint, quad, solve_ivp
from scipy.optimize import bisect, brentq, fsolve, newton, root

import adjgen

TIGHT = 1e-10


def flight(p):
    def landed(t, y):
        return y[0]

    landed.terminal = True
    landed.direction = -1
    path = solve_ivp(lambda t, y: [y[1], -p], (0, 9), [0.0, 2.0], events=landed, rtol=TIGHT, atol=TIGHT)
    assert path.success and path.status == 1, path.message
    return path.t[-1] + path.y[1, -1] + path.t_events[0][0] + path.y_events[0][0, 1]


def several_events(p):
    def doubled(t, y):
        return y[0] - 2

    def tripled(t, y):
        return y[0] - 3

    tripled.terminal = True
    events = [doubled, tripled, lambda t, y: y[0]]
    path = solve_ivp(lambda t, y: p * y, (0, 9), [1.0], events=events, rtol=TIGHT, atol=TIGHT)
    return path.t[-1] - path.t_events[0][0] + np.sum(path.y_events[2])


def forced_by_a_table(p):
    knots = np.linspace(0, 2, 5)
    return odeint(lambda y, t: np.interp(t, knots, p * knots**2), 0.0, knots)[-1, 0]


def rest_under_a_force_of_zero(p):
    return odeint(lambda y, t: p * np.cos(60 * t), 0.0, [0, 3])[-1, 0]


def rest_at_an_equilibrium(p):
    return odeint(lambda y, t: [y[1], -900 * y[0]], [p, 0.0], [0, 3])[-1, 0]


def integrand_of_zero(p):
    return quad(lambda x: 1 + p * math.cos(400 * x), 0, 1)[0]


def planck(p):
    return quad(lambda x: x**3 * np.exp(-x / p) / (1 - np.exp(-x / p)), 0, np.inf)[0]


def nested(p):
    return brentq(lambda b: quad(lambda x: p * x, 0, b)[0] - 1, 0, 9)


def root_at_zero(p):
    return brentq(lambda x: np.exp(x) - 1 - p, -1, 2)


def kinked_slope(p):
    return odeint(lambda y, t: max(t - p, 0.0), 0.0, [0, 2])[-1, 0]


def arguments_in_a_variable(p):
    both = (p, 2.0)
    return newton(lambda x, a, b: b * x * x - a, 1.0, args=both)


@pytest.mark.parametrize(
    ("model", "point", "slope"),
    [
        (flight, 1.6, -8 / 1.6**2),
        (several_events, 0.8, -math.log(1.5) / 0.8**2),
        (forced_by_a_table, 0.8, 2.75),
        (rest_under_a_force_of_zero, 0.0, math.sin(180) / 60),
        (rest_at_an_equilibrium, 0.0, math.cos(90)),
        (integrand_of_zero, 0.0, math.sin(400) / 400),
        (planck, 1.3, 4 * 1.3**3 * math.pi**4 / 15),
        (nested, 0.5, -2.0),
        (root_at_zero, 0.0, 1.0),
        (kinked_slope, 0.7, -1.3),
        (arguments_in_a_variable, 0.5, 0.5),
    ],
)
def test_against_a_closed_form(model, point, slope):
    value, found = adjgen.value_and_grad(model)(point)
    assert value == model(point)
    assert found == pytest.approx(slope, rel=1e-6)


def test_a_kink_costs_no_accuracy_wherever_it_is():
    slope = adjgen.grad(kinked_slope)
    for point in [0.25, 0.5, *np.random.default_rng(0).uniform(0, 2, 8)]:
        assert slope(float(point)) == pytest.approx(point - 2, abs=1e-7)


def passive_calls(p):
    def halved(t, y):
        return y[0] - 0.5

    halved.terminal = True
    rough = solve_ivp(lambda t, y: -y, (0, 9), [1.0], events=halved)
    fine = solve_ivp(lambda t, y: -y, (0, 1), [1.0], rtol=1e-8)
    step = quad(lambda x, edge=0.3: float(x < edge), 0, 1)
    unsolved = root(lambda x: x**2 + 1, 1.0)
    return p * (
        rough.t[-1] + fine.t[1] + fine.njev + step[0] + unsolved.nfev + newton(lambda x: x * x + 1, 1j).imag
    )


def test_passive_calls_are_the_librarys():
    assert adjgen.grad(passive_calls)(1.0) == passive_calls(1.0)


def test_an_attribute_that_could_be_lost_is_refused():
    def set_too_late(p):
        def halved(t, y):
            return y[0] - 0.5

        events = [halved]
        halved.terminal = True
        return p * solve_ivp(lambda t, y: -y, (0, 9), [1.0], events=events).t[-1]

    with pytest.raises(adjgen.Refusal, match="whose `terminal`"):
        adjgen.grad(set_too_late)(1.0)


def loose_root(p):
    return bisect(lambda x: x * x - p, 0, 2, xtol=1e-2)


def triple_root(p):
    return brentq(lambda x: (x - 1) ** 3 - (p - 0.7), 0, 2)


def no_root(p):
    return root(lambda x: x**2 + p, 1.0).x[0]


def line_of_roots(p):
    return fsolve(lambda x: [x[0] + x[1] - p, 2 * (x[0] + x[1] - p)], [0.7, 0.0])[0]


def root_at_a_kink(p):
    return brentq(lambda x: max(x - p, 2 * (x - p)), 0, 2)


def moving_edge(p):
    return quad(lambda x: x if x < p else 0.0, 0, 1.4, points=[p])[0]


def moving_singularity(p):
    return quad(lambda x: np.log(abs(x - p)), 0, 1)[0]


def strong_singularity(p):
    return quad(lambda x: p * (1 - x) ** -0.9, 0, 1)[0]


def switched_off(p):
    return odeint(lambda y, t: -y if t < p else -2 * y, 1.0, [0, 0.7, 2])[-1, 0]


def loose_in_a_variable(p, rtol=1e-3):
    return solve_ivp(lambda t, y: -p * y, (0, 1), [1.0], rtol=rtol).y[0, -1]


def loose_atol(p):
    return solve_ivp(lambda t, y: -9 * p * y, (0, 1), [1e-9], rtol=1e-9).y[0, -1]


def own_steps(p):
    return np.sum(solve_ivp(lambda t, y: -p * y, (0, 1), [1.0], rtol=TIGHT, atol=TIGHT).y)


def blown_up(p):
    return solve_ivp(lambda t, y: p * y**2, (0, 9), [1.0], rtol=1e-8).y[0, -1]


def keeps_its_trials(p):
    trials = []

    def residual(x):
        trials.append(x * p)
        return x * x - p

    return brentq(residual, 0, 2) + trials[-1]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("model", "words"),
    [
        (loose_root, "not converged"),
        (triple_root, "singular"),
        (no_root, "unsolved|not converged"),
        (line_of_roots, "singular"),
        (root_at_a_kink, "not smooth"),
        (moving_edge, "jumps"),
        (moving_singularity, "singular inside"),
        (strong_singularity, "does not reproduce"),
        (switched_off, "jumps"),
        (loose_in_a_variable, "tighten rtol"),
        (loose_atol, "does not reproduce"),
        (own_steps, "pass t_eval"),
        (blown_up, "failed"),
        (keeps_its_trials, "changes a variable"),
    ],
)
def test_a_doubtful_derivative_is_an_error(model, words):
    with pytest.raises(ValueError, match=words):
        adjgen.grad(model)(0.7)
