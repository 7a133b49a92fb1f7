"""Models from many fields, in the style of a modern, typed library. A language model wrote them without seeing adjgen."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve, eigh
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, ndtr

Array = NDArray[np.float64]


class Platform(NamedTuple):
    base: Array
    top: Array
    leg_stiffness: float


def _rodrigues(rotvec: Array) -> Array:
    angle = float(np.linalg.norm(rotvec))
    if angle < 1e-12:
        return np.eye(3)
    x, y, z = rotvec / angle
    k = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
    return np.eye(3) + math.sin(angle) * k + (1.0 - math.cos(angle)) * (k @ k)


def stewart_statics(
    platform: Platform, position: Array, rotvec: Array, *, wrench: Array
) -> dict[str, Array | float]:
    """Leg lengths, leg forces and compliance of a hexapod."""
    arms = platform.top @ _rodrigues(rotvec).T
    legs = position + arms - platform.base
    lengths = np.linalg.norm(legs, axis=-1)
    unit = legs / lengths[:, None]
    jac = np.hstack([unit, np.cross(arms, unit)])
    sv = np.linalg.svd(jac, compute_uv=False)
    return {
        "lengths": lengths,
        "forces": np.linalg.solve(jac.T, wrench),
        "deflection": np.linalg.inv(platform.leg_stiffness * jac.T @ jac) @ wrench,
        "dexterity": float(sv[-1] / sv[0]),
    }


def example_stewart_statics(rng):
    ring = lambda r, d: r * np.c_[np.cos(np.radians(d)), np.sin(np.radians(d)), np.zeros(6)]
    return dict(
        platform=Platform(
            ring(1.0, [-15, 15, 105, 135, 225, 255]), ring(0.6, [-45, 45, 75, 165, 195, 285]), 50.0
        ),
        position=np.array([0.15, -0.2, 0.9]),
        rotvec=rng.normal(0, 0.15, 3),
        wrench=rng.normal(0, 2, 6),
    )


@dataclass(frozen=True)
class Matern:
    variance: float
    lengthscales: Array
    order: str = "5/2"

    def __call__(self, a: Array, b: Array) -> Array:
        r = cdist(a / self.lengthscales, b / self.lengthscales)
        if self.order == "3/2":
            s = math.sqrt(3.0) * r
            return self.variance * (1.0 + s) * np.exp(-s)
        s = math.sqrt(5.0) * r
        return self.variance * (1.0 + s + s**2 / 3.0) * np.exp(-s)


def expected_improvement(
    x: Array,
    y: Array,
    candidates: Array,
    lengthscales: Array,
    *,
    variance: float = 1.0,
    noise: float = 0.1,
    xi: float = 0.0,
) -> tuple[Array, float]:
    """Bayesian-optimisation acquisition and the GP evidence."""
    kernel = Matern(variance, lengthscales)
    gram = kernel(x, x)
    gram[np.diag_indices_from(gram)] += noise**2
    factor = cho_factor(gram, lower=True)
    weights = cho_solve(factor, y)
    cross = kernel(candidates, x)
    sd = np.sqrt(variance - np.einsum("ij,ji->i", cross, cho_solve(factor, cross.T)))
    z = (y.min() - cross @ weights - xi) / sd
    ei = sd * (z * ndtr(z) + np.exp(-0.5 * z**2) / math.sqrt(math.tau))
    return ei, -0.5 * y @ weights - np.log(np.diag(factor[0])).sum()


def example_expected_improvement(rng):
    return dict(
        x=rng.uniform(-1, 1, (7, 2)),
        y=rng.normal(0, 0.6, 7),
        candidates=rng.uniform(-1.5, 1.5, (5, 2)),
        lengthscales=np.array([0.6, 0.9]),
        variance=1.3,
        noise=0.3,
        xi=0.05,
    )


class Storey(NamedTuple):
    mass: float
    stiffness: float
    height: float


def _design_spectrum(period: float, pga: float, corner: float) -> float:
    if period < 0.15:
        return pga * (1.0 + 10.0 * period)
    return 2.5 * pga * min(1.0, corner / period)


def seismic_drift(
    storeys: Sequence[Storey],
    *,
    pga: float,
    corner: float,
    damping: float,
    rule: Literal["srss", "cqc"] = "cqc",
) -> tuple[Array, Array]:
    """Response-spectrum inter-storey drift of a shear building."""
    m, k, h = (np.array(col) for col in zip(*storeys))
    stiffness = np.diag(k + np.append(k[1:], 0.0)) - np.diag(k[1:], 1) - np.diag(k[1:], -1)
    w2, modes = eigh(stiffness, np.diag(m))
    omega = np.sqrt(w2)
    periods = 2 * np.pi / omega
    sa = np.array([_design_spectrum(t, pga, corner) for t in periods])
    modal = np.diff(modes * (modes.T @ m) * sa / w2, axis=0, prepend=0.0) / h[:, None]
    match rule:
        case "srss":
            corr = np.identity(len(m))
        case "cqc":
            b = np.divide.outer(omega, omega)
            corr = 8 * damping**2 * (1 + b) * b**1.5 / ((1 - b**2) ** 2 + 4 * damping**2 * b * (1 + b) ** 2)
        case _:
            raise ValueError(f"unknown combination rule {rule!r}")
    return 100 * np.sqrt(np.einsum("si,ij,sj->s", modal, corr, modal)), periods


def example_seismic_drift(rng):
    return dict(
        storeys=[Storey(float(rng.uniform(180, 220)), 2.2e5 - 3e4 * i, 3.2) for i in range(4)],
        pga=2.9,
        corner=0.4,
        damping=0.1,
    )


class Clade(NamedTuple):
    branch: float
    sequence: str = ""
    children: tuple = ()


_BASES = {base: i for i, base in enumerate("ACGT")}


def _f81(freqs: Array, t: float) -> Array:
    stay = np.exp(-t / (1.0 - freqs @ freqs))
    return stay * np.eye(4) + (1.0 - stay) * freqs[None, :]


def _partials(node: Clade, freqs: Array, rate: float) -> Array:
    if not node.children:
        below = np.eye(4)[[_BASES[c] for c in node.sequence]]
    else:
        below = reduce(np.multiply, (_partials(c, freqs, rate) for c in node.children))
    return below @ _f81(freqs, rate * node.branch).T


def pruning_loglik(clades: Sequence[Clade], base_weights: Array, *, rates: Array) -> float:
    """Felsenstein likelihood with equally probable rate classes."""
    freqs = base_weights / base_weights.sum()
    per_rate = [
        np.log(np.prod([_partials(c, freqs, r) for c in clades], axis=0) @ freqs)
        for r in rates / rates.mean()
    ]
    return float(np.sum(logsumexp(per_rate, axis=0) - math.log(len(rates))))


def example_pruning_loglik(rng):
    b = lambda: float(rng.uniform(0.5, 0.9))
    return dict(
        clades=[
            Clade(b(), children=(Clade(b(), "ACGTTACA"), Clade(b(), "ACGTTACA"))),
            Clade(b(), "ACGTCACA"),
            Clade(b(), "ACGTTACG"),
        ],
        base_weights=rng.uniform(0.2, 0.3, 4),
        rates=np.array([0.3, 1.0, 2.0]),
    )


@dataclass
class CellState:
    soc: float
    temperature: float
    polarisation: Array = field(default_factory=lambda: np.zeros(2))


class CellParams(NamedTuple):
    capacity_ah: float
    r0: float
    r_branch: Array
    tau: Array
    ocv_coeffs: Array
    heat_capacity: float
    cooling: float


def _advance_cell(
    state: CellState, p: CellParams, amps: float, dt: float, ambient: float
) -> tuple[CellState, float]:
    arrhenius = math.exp(2400.0 * (1 / (state.temperature + 273.15) - 1 / 298.15))
    growth = -np.expm1(-dt / p.tau)
    pol = state.polarisation + growth * (amps * p.r_branch - state.polarisation)
    drop = amps * p.r0 * arrhenius + pol.sum()
    heat = amps * drop - p.cooling * (state.temperature - ambient)
    new = replace(
        state,
        soc=state.soc - amps * dt / (3600 * p.capacity_ah),
        polarisation=pol,
        temperature=state.temperature + dt * heat / p.heat_capacity,
    )
    return new, np.polynomial.polynomial.polyval(new.soc, p.ocv_coeffs) - drop


def battery_drive_cycle(
    params: CellParams, current: Array, *, soc0: float, dt: float = 10.0, ambient: float = 25.0
):
    state = CellState(soc=soc0, temperature=ambient)
    voltage = np.empty_like(current)
    for i, amps in enumerate(current):
        state, voltage[i] = _advance_cell(state, params, amps, dt, ambient)
    return voltage, state.soc, state.temperature


def example_battery_drive_cycle(rng):
    return dict(
        params=CellParams(
            2.8,
            0.03,
            np.array([0.012, 0.02]),
            np.array([15.0, 90.0]),
            np.array([3.1, 2.0, -2.2, 1.3]),
            45.0,
            0.15,
        ),
        current=rng.normal(4, 3, 18),
        soc0=0.85,
        dt=15.0,
        ambient=18.0,
    )


class Turbine(NamedTuple):
    diameter: float
    thrust_coeff: float
    rated_kw: float


def _wind_frame(xy: Array, direction_deg: float) -> tuple[Array, Array]:
    c, s = np.cos(np.deg2rad(direction_deg)), np.sin(np.deg2rad(direction_deg))
    return xy @ np.array([c, s]), xy @ np.array([-s, c])


def wind_farm_yield(
    layout: Array,
    turbine: Turbine,
    rose: Sequence[tuple[float, float, float]],
    *,
    expansion: float = 0.04,
    rated_speed: float = 12.0,
) -> Array:
    """Annual energy per turbine (GWh) with Gaussian wakes."""
    energy = np.zeros(len(layout))
    for direction, speed, probability in rose:
        down, across = _wind_frame(layout, direction)
        deficit_sq = np.zeros(len(layout))
        order = np.argsort(down)
        for rank, i in enumerate(order[:-1]):
            behind = order[rank + 1 :]
            sigma = expansion * (down[behind] - down[i]) + turbine.diameter / np.sqrt(8)
            peak = 1 - np.sqrt(1 - turbine.thrust_coeff * turbine.diameter**2 / (8 * sigma**2))
            deficit_sq[behind] += np.square(peak * np.exp(-0.5 * ((across[behind] - across[i]) / sigma) ** 2))
        local = speed * (1 - np.sqrt(deficit_sq + 1e-12))
        energy += probability * turbine.rated_kw * np.clip(local / rated_speed, 0.0, 1.0) ** 3
    return energy * 8760e-6


def example_wind_farm_yield(rng):
    return dict(
        layout=np.array([[-500.0, -40], [0, 40], [520, -20], [30, 420]]) + rng.normal(0, 15, (4, 2)),
        turbine=Turbine(120.0, 0.78, 3400.0),
        rose=[(8.0, 9.0, 0.5), (80.0, 8.0, 0.3), (40.0, 10.5, 0.2)],
        expansion=0.05,
        rated_speed=11.5,
    )


class Nest(NamedTuple):
    members: tuple[int, ...]
    scale: float


def _nested_shares(utility: Array, nests: dict[str, Nest]) -> tuple[Array, Array]:
    inclusive = {
        name: n.scale * logsumexp(utility[:, list(n.members)] / n.scale, axis=1) for name, n in nests.items()
    }
    total = np.logaddexp.reduce(np.stack(list(inclusive.values())), axis=0)
    shares = np.empty_like(utility)
    for name, (members, scale) in nests.items():
        cols = list(members)
        within = (utility[:, cols] - inclusive[name][:, None]) / scale
        shares[:, cols] = np.exp(within + (inclusive[name] - total)[:, None])
    return shares, total


def mode_choice(
    attributes: Array,
    taste: Array,
    constants: Array,
    nests: dict[str, Nest],
    *,
    chosen: NDArray[np.int_],
    weights: Array | None = None,
) -> dict[str, float | Array]:
    """Nested logit for travel mode."""
    if attributes.ndim != 3:
        raise ValueError("attributes must be (person, mode, feature)")
    if weights is None:
        weights = np.ones(attributes.shape[0])
    utility = np.tensordot(attributes, taste, axes=1) + np.concatenate(([0.0], constants))
    shares, logsum = _nested_shares(utility, nests)
    picked = np.take_along_axis(shares, chosen[:, None], axis=1)[:, 0]
    return {
        "loglik": weights @ np.log(picked),
        "market": shares.mean(axis=0),
        "surplus": logsum.mean() / -taste[0],
    }


def example_mode_choice(rng):
    return dict(
        attributes=rng.uniform(0.5, 2, (6, 4, 2)),
        taste=np.array([-0.9, -0.6]),
        constants=rng.normal(0, 0.5, 3),
        nests={"road": Nest((0, 1), 0.6), "transit": Nest((2, 3), 0.8)},
        chosen=rng.integers(0, 4, 6),
    )


class Pulse(NamedTuple):
    in_phase: Array
    quadrature: Array
    dt: float


def _lowering(levels: int) -> NDArray[np.complex128]:
    return np.diag(np.sqrt(np.arange(1, levels)), k=1).astype(complex)


def _propagator(hamiltonian: NDArray[np.complex128], dt: float) -> NDArray[np.complex128]:
    energies, states = np.linalg.eigh(hamiltonian)
    return (states * np.exp(-1j * energies * dt)) @ states.conj().T


def transmon_gate_error(
    pulse: Pulse, *, detuning: float, anharmonicity: float, levels: int = 3
) -> tuple[float, float]:
    """Infidelity and leakage of an X gate on a weakly anharmonic qubit."""
    a = _lowering(levels)
    adag = a.conj().T
    drift = detuning * adag @ a + 0.5 * anharmonicity * adag @ adag @ a @ a
    unitary = np.eye(levels, dtype=complex)
    for i, q in zip(pulse.in_phase, pulse.quadrature, strict=True):
        drive = 0.5 * (i * (a + adag) + 1j * q * (adag - a))
        unitary = _propagator(drift + drive, pulse.dt) @ unitary
    block = unitary[:2, :2]
    kept = np.vdot(block, block).real
    overlap = np.trace(np.array([[0, 1], [1, 0]]) @ block)
    return 1.0 - (kept + abs(overlap) ** 2) / 6.0, 1.0 - kept / 2.0


def example_transmon_gate_error(rng):
    return dict(
        pulse=Pulse(rng.uniform(0.3, 0.5, 6), rng.normal(0, 0.15, 6), 0.9), detuning=0.15, anharmonicity=-1.3
    )


class Mixing(Enum):
    RAOULT = "raoult"
    WILSON = "wilson"


class Species(NamedTuple):
    a: float
    b: float
    c: float

    def vapour_pressure(self, celsius: float) -> float:
        return 10.0 ** (self.a - self.b / (celsius + self.c))


def _wilson_gamma(x: Array, lam: Array) -> Array:
    mix = lam @ x
    return np.exp(1.0 - np.log(mix) - lam.T @ (x / mix))


def bubble_point(
    species: Sequence[Species],
    moles: Array,
    interaction: Array,
    *,
    pressure: float,
    model: str = "wilson",
    tol: float = 1e-13,
    max_iter: int = 50,
) -> tuple[float, Array]:
    """Boiling temperature and vapour composition, by the secant method."""
    x = moles / np.sum(moles)
    lam = interaction.copy()
    np.fill_diagonal(lam, 1.0)
    gamma = _wilson_gamma(x, lam) if Mixing(model) is Mixing.WILSON else np.ones_like(x)

    def vapour(t: float) -> Array:
        return x * gamma * np.fromiter((s.vapour_pressure(t) for s in species), dtype=float) / pressure

    t_old, t = 60.0, 80.0
    f_old = math.log(vapour(t_old).sum())
    for _ in range(max_iter):
        if abs(f := math.log(vapour(t).sum())) < tol:
            break
        t_old, f_old, t = t, f, t - f * (t - t_old) / (f - f_old)
    else:
        raise RuntimeError("bubble point did not converge")
    return t, vapour(t)


def example_bubble_point(rng):
    return dict(
        species=[Species(8.204, 1642.9, 230.3), Species(8.071, 1730.6, 233.4), Species(7.117, 1210.6, 229.7)],
        moles=rng.uniform(1, 3, 3),
        interaction=rng.uniform(0.4, 0.9, (3, 3)),
        pressure=760.0,
        tol=1e-13,
    )


class Bearing(NamedTuple):
    landmark: int
    distance: float
    angle: float


@dataclass
class Belief:
    mean: Array
    cov: Array

    def predict(self, speed: float, turn: float, dt: float, noise: Array) -> None:
        c, s = math.cos(self.mean[2]), math.sin(self.mean[2])
        jac = np.eye(3)
        jac[:2, 2] = -speed * dt * s, speed * dt * c
        self.mean = self.mean + dt * np.array([speed * c, speed * s, turn])
        self.cov = jac @ self.cov @ jac.T + np.diag(noise**2) * dt

    def correct(self, seen: Bearing, where: Array, noise: Array) -> float:
        dx, dy = where - self.mean[:2]
        r = math.hypot(dx, dy)
        turn = seen.angle - math.atan2(dy, dx) + self.mean[2]
        innov = np.array([seen.distance - r, (turn + math.pi) % (2 * math.pi) - math.pi])
        h = np.array([[-dx / r, -dy / r, 0.0], [dy / r**2, -dx / r**2, -1.0]])
        s = h @ self.cov @ h.T + np.diag(noise**2)
        gain = np.linalg.solve(s, h @ self.cov).T
        self.mean += gain @ innov
        self.cov -= gain @ s @ gain.T
        return 0.5 * (innov @ np.linalg.solve(s, innov) + np.linalg.slogdet(s)[1])


def ekf_localise(
    start: Array,
    odometry: Array,
    sightings: Sequence[Bearing | None],
    landmarks: Array,
    *,
    process_sd: Array,
    sensor_sd: Array,
    dt: float = 0.5,
) -> tuple[Array, Array, float]:
    belief = Belief(start.copy(), 0.1 * np.eye(3))
    nll = 0.0
    for (speed, turn), seen in zip(odometry, sightings):
        belief.predict(speed, turn, dt, process_sd)
        if seen is not None:
            nll += belief.correct(seen, landmarks[seen.landmark], sensor_sd)
    return belief.mean, belief.cov, nll


def example_ekf_localise(rng):
    return dict(
        start=np.array([0.3, -0.2, 0.2]),
        odometry=np.array([1.0, 0.2]) + rng.normal(0, 0.05, (4, 2)),
        sightings=[Bearing(0, 4.9, 0.4), Bearing(1, 4.2, -1.2), None, Bearing(0, 3.2, 0.3)],
        landmarks=np.array([[4.0, 3.0], [4.0, -3.0]]),
        process_sd=np.array([0.1, 0.1, 0.05]),
        sensor_sd=np.array([0.2, 0.1]),
        dt=0.5,
    )
