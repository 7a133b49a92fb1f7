"""Library objects and results that a program keeps in variables, unpacks or passes on."""

import numpy as np
import pytest
import scipy.stats
from scipy.interpolate import PchipInterpolator
from scipy.spatial.transform import Rotation

import adjgen

KNOTS = np.array([0.0, 0.7, 1.2, 2.0])
HEIGHTS = np.array([1.0, 2.0, 2.5, 0.0])
POINT = np.array([0.21, 0.52, 0.33, 0.8])


def unpacked_results(x):
    slope, intercept, r, p, stderr = scipy.stats.linregress(KNOTS, x)
    rho, _ = scipy.stats.pearsonr(x, HEIGHTS)
    return slope * intercept + r + p + stderr + rho


def made_in_a_loop(x):
    total = 0.0
    for k in range(3):
        fit = scipy.stats.linregress(x ** (k + 1), HEIGHTS)
        polynomial, curve = np.poly1d(k * x + 1), PchipInterpolator(KNOTS, x + k)
        total += fit.slope * polynomial.deriv()(x[0]) + curve.integrate(0, x[1])
    return total


def turned_back(rotation, vector):
    return rotation.inv().apply(vector)


def passed_to_a_helper(x):
    return turned_back(Rotation.from_quat(x), x[:3] ** 2)


def other_members_of_passive_objects(x):
    rotation, polynomial = Rotation.from_euler("z", 30, degrees=True), np.poly1d(HEIGHTS[:3])
    fit = np.polynomial.Polynomial.fit(KNOTS, HEIGHTS, 2)
    factor = polynomial.roots.real.sum() + (polynomial * polynomial)(0.3) + fit.convert().coef[0]
    return factor * (rotation * rotation).as_matrix() @ fit(x[:3]) + rotation.as_mrp()


def coefficient_overwritten(x):
    polynomial = np.polynomial.Polynomial(x)
    polynomial.coef[1] = 3 * x[0]
    return polynomial(x)


@pytest.mark.parametrize(
    "model",
    [
        unpacked_results,
        made_in_a_loop,
        passed_to_a_helper,
        other_members_of_passive_objects,
        coefficient_overwritten,
    ],
)
def test_against_finite_differences(model):
    columns = [(model(POINT + step) - model(POINT - step)) / 2e-6 for step in 1e-6 * np.eye(4)]
    found = adjgen.jacobian(model, wrt="x")(POINT)
    np.testing.assert_allclose(found, np.stack(columns, axis=-1), rtol=1e-6, atol=1e-8)


@pytest.mark.filterwarnings("ignore:Gimbal lock")
def test_euler_angles_have_no_derivative_at_gimbal_lock():
    def locked(x):
        return Rotation.from_rotvec([0.0, 0.0, x[0]]).as_euler("zxz")

    assert np.isnan(adjgen.jacobian(locked, wrt="x")(POINT)[:, 0]).all()
