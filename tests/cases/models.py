# ruff: noqa: B007
"""Small but complete scientific programs."""

import numpy as np

GRAVITY = 9.81


def lorenz96_tendency(x, forcing):
    return (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + forcing


def lorenz96_step(x, forcing, dt):
    k1 = lorenz96_tendency(x, forcing)
    k2 = lorenz96_tendency(x + 0.5 * dt * k1, forcing)
    k3 = lorenz96_tendency(x + 0.5 * dt * k2, forcing)
    k4 = lorenz96_tendency(x + dt * k3, forcing)
    return x + dt * (k1 + 2 * k2 + 2 * k3 + k4) / 6


def lorenz96_4dvar(x0, background, observations, observed, forcing, sigma, dt, interval):
    """The strong-constraint 4D-Var cost of Lorenz-96 integrated with RK4."""
    n = len(x0)
    lag = np.abs(np.arange(n)[:, None] - np.arange(n))
    covariance = 0.5 ** np.minimum(lag, n - lag)
    increment = x0 - background
    cost = 0.5 * increment @ np.linalg.solve(covariance, increment)

    x = x0.copy()
    k = 0
    for step in range(1, interval * len(observations) + 1):
        x = lorenz96_step(x, forcing, dt)
        if step % interval == 0:
            innovation = x[observed] - observations[k]
            cost += 0.5 * np.sum(innovation**2) / sigma**2
            k += 1
    return cost


def example_lorenz96_4dvar(rng):
    background = rng.normal(2.0, 2.0, 8)
    return dict(
        x0=background + rng.normal(0.0, 0.5, 8),
        background=background,
        observations=rng.normal(2.0, 2.0, (3, 4)),
        observed=np.array([0, 2, 5, 7]),
        forcing=8.0,
        sigma=1.5,
        dt=0.04,
        interval=3,
    )


def minmod(a, b):
    return np.where(a * b > 0.0, np.where(np.abs(a) < np.abs(b), a, b), 0.0)


def burgers_tendency(u, nu, dx):
    ghost = np.concatenate((u[-2:], u, u[:2]))
    jumps = np.diff(ghost)
    slope = minmod(jumps[:-1], jumps[1:])
    left = ghost[1:-2] + 0.5 * slope[:-1]
    right = ghost[2:-1] - 0.5 * slope[1:]
    speed = np.maximum(np.abs(left), np.abs(right))
    flux = 0.25 * (left**2 + right**2) - 0.5 * speed * (right - left)
    flux -= nu * jumps[1:-1] / dx
    return -(flux[1:] - flux[:-1]) / dx


def burgers(u0, target, nu, t_end):
    """Viscous Burgers by limited finite volumes, with a time step that depends on the solution."""
    dx = 2.0 * np.pi / len(u0)
    u = u0.copy()
    t = 0.0
    while t < t_end - 1e-12:
        dt = min(0.4 * dx / np.max(np.abs(u)), 0.25 * dx**2 / nu, t_end - t)
        stage = u + dt * burgers_tendency(u, nu, dx)
        u = 0.5 * (u + stage + dt * burgers_tendency(stage, nu, dx))
        t += dt
    return 0.5 * dx * np.sum((u - target) ** 2)


def example_burgers(rng):
    x = np.linspace(0.0, 2.0 * np.pi, 12, endpoint=False)
    return dict(u0=0.3 + np.sin(x) + rng.uniform(-0.15, 0.15, 12), target=np.cos(x), nu=0.08, t_end=0.75)


def fill_halo(field):
    field[0, :] = field[-2, :]
    field[-1, :] = field[1, :]
    field[:, 0] = field[:, -2]
    field[:, -1] = field[:, 1]


def update_height(h, u, v, dt, dx):
    east = 0.5 * (h[1:-1, 1:] + h[1:-1, :-1]) * u[1:-1, :-1]
    north = 0.5 * (h[1:, 1:-1] + h[:-1, 1:-1]) * v[:-1, 1:-1]
    h[1:-1, 1:-1] -= dt / dx * (east[:, 1:] - east[:, :-1] + north[1:] - north[:-1])
    fill_halo(h)


def update_velocity(u, v, h, bed, coriolis, drag, dt, dx):
    head = GRAVITY * (h + bed) + 0.5 * (u**2 + v**2)
    friction = 1.0 + dt * drag * np.sqrt(u**2 + v**2 + 1e-2)[1:-1, 1:-1] / h[1:-1, 1:-1]
    u[1:-1, 1:-1] += dt * (coriolis * v[1:-1, 1:-1] - (head[1:-1, 2:] - head[1:-1, 1:-1]) / dx)
    v[1:-1, 1:-1] -= dt * (coriolis * u[1:-1, 1:-1] + (head[2:, 1:-1] - head[1:-1, 1:-1]) / dx)
    for component in (u, v):
        component[1:-1, 1:-1] /= friction
        fill_halo(component)


def shallow_water(h, u, v, bed, coriolis, drag, dt, dx, steps):
    """Periodic 2-D shallow water on a staggered grid, advanced in place by subroutines."""
    for field in (h, u, v):
        fill_halo(field)
    mean_energy = 0.0
    for _ in range(steps):
        update_height(h, u, v, dt, dx)
        update_velocity(u, v, h, bed, coriolis, drag, dt, dx)
        kinetic = 0.5 * h * (u**2 + v**2)
        mean_energy += kinetic[1:-1, 1:-1].sum() / steps
    return mean_energy


def example_shallow_water(rng):
    shape = (5, 6)
    return dict(
        h=rng.uniform(0.8, 1.2, shape),
        u=rng.uniform(-0.5, 0.5, shape),
        v=rng.uniform(-0.5, 0.5, shape),
        bed=rng.uniform(0.0, 0.2, shape),
        coriolis=0.8,
        drag=0.3,
        dt=0.08,
        dx=1.0,
        steps=5,
    )


def ricker(t, frequency):
    arg = (np.pi * frequency * (t - 1.0 / frequency)) ** 2
    return (1.0 - 2.0 * arg) * np.exp(-arg)


def acoustic_wave(velocity, data, frequency, amplitude, sources, receivers, dt, dx):
    """The waveform misfit of 2-D acoustic shots with source injection, a sponge and receivers."""
    nz, nx = velocity.shape
    shots, nt, _ = data.shape
    courant2 = (velocity * dt / dx) ** 2
    sponge = np.full((nz, nx), 0.9)
    sponge[2:-2, 2:-2] = 1.0
    laplacian = np.zeros((nz, nx))
    traces = np.zeros((nt, len(receivers)))
    misfit = 0.0
    for shot in range(shots):
        sz, sx = sources[shot]
        previous = np.zeros((nz, nx))
        p = np.zeros((nz, nx))
        for it in range(nt):
            laplacian[1:-1, 1:-1] = (
                p[2:, 1:-1] + p[:-2, 1:-1] + p[1:-1, 2:] + p[1:-1, :-2] - 4 * p[1:-1, 1:-1]
            )
            following = 2 * p - previous + courant2 * laplacian
            following[sz, sx] += amplitude * courant2[sz, sx] * ricker(it * dt, frequency)
            following *= sponge
            p *= sponge
            previous, p = p, following
            traces[it] = p[receivers[:, 0], receivers[:, 1]]
        misfit += 0.5 * np.sum((traces - data[shot]) ** 2)
    return misfit


def example_acoustic_wave(rng):
    return dict(
        velocity=rng.uniform(1.0, 1.4, (7, 8)),
        data=rng.normal(0.0, 0.3, (2, 12, 3)),
        frequency=0.5,
        amplitude=8.0,
        sources=[(2, 2), (4, 5)],
        receivers=np.array([[1, 2], [1, 5], [4, 3]]),
        dt=0.4,
        dx=1.0,
    )


def bratu_residual(u, source, lam, h):
    return u[:-2] - 2.0 * u[1:-1] + u[2:] + h * h * (lam * np.exp(u[1:-1]) + source)


def newton_bvp(source, lam, left, right):
    """Newton's method on the Bratu boundary-value problem, iterated to 1e-13."""
    n = len(source)
    h = 1.0 / (n + 1)
    u = np.linspace(left, right, n + 2)
    rows = np.arange(n)
    jacobian = np.zeros((n, n))
    jacobian[rows[1:], rows[:-1]] = 1.0
    jacobian[rows[:-1], rows[1:]] = 1.0
    for iteration in range(50):
        residual = bratu_residual(u, source, lam, h)
        if np.linalg.norm(residual) < 1e-13:
            break
        jacobian[rows, rows] = -2.0 + h * h * lam * np.exp(u[1:-1])
        u[1:-1] -= np.linalg.solve(jacobian, residual)
    else:
        raise RuntimeError(f"no convergence after {iteration + 1} iterations")
    wall_flux = (-3.0 * u[0] + 4.0 * u[1] - u[2]) / (2.0 * h)
    return wall_flux, np.trapezoid(u**2, dx=h)


def example_newton_bvp(rng):
    return dict(source=rng.uniform(0.0, 2.0, 8), lam=rng.uniform(1.0, 1.4), left=0.1, right=0.3)


def apply_diffusion(conductivity, shift, x):
    padded = np.zeros(len(x) + 2)
    padded[1:-1] = x
    flux = conductivity * np.diff(padded)
    return shift * x - np.diff(flux)


def conjugate_gradients(log_conductivity, b, x, shift, iterations):
    """Matrix-free preconditioned conjugate gradients, stopped well before convergence."""
    conductivity = np.exp(log_conductivity)
    diagonal = shift + conductivity[1:] + conductivity[:-1]
    r = b - apply_diffusion(conductivity, shift, x)
    z = r / diagonal
    p = z.copy()
    rz = r @ z
    for _ in range(iterations):
        q = apply_diffusion(conductivity, shift, p)
        alpha = rz / np.dot(p, q)
        x += alpha * p
        r -= alpha * q
        z = r / diagonal
        rz, rz_old = r @ z, rz
        p *= rz / rz_old
        p += z
    return np.linalg.norm(r) / np.linalg.norm(b)


def example_conjugate_gradients(rng):
    return dict(
        log_conductivity=rng.uniform(-0.7, 0.7, 11),
        b=rng.uniform(0.2, 1.5, 10),
        x=rng.uniform(-0.5, 0.5, 10),
        shift=0.1,
        iterations=4,
    )


def layer_norm(h):
    centred = h - h.mean(axis=1, keepdims=True)
    return centred / np.sqrt(h.var(axis=1, keepdims=True) + 1e-2)


def log_softmax(logits):
    logits = logits - logits.max(axis=1, keepdims=True)
    return logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))


def mlp_loss(layers, inputs, labels, decay):
    """The softmax cross-entropy and accuracy of a ReLU network held as a list of (weights, bias)."""
    h = inputs
    for weights, bias in layers[:-1]:
        h = np.maximum(layer_norm(h @ weights + bias), 0)
    weights, bias = layers[-1]
    log_p = log_softmax(h @ weights + bias)
    loss = -np.mean(log_p[np.arange(len(labels)), labels])
    loss += decay * sum(np.sum(w**2) for w, _ in layers)
    accuracy = np.mean(np.argmax(log_p, axis=1) == labels)
    return loss, accuracy


def example_mlp_loss(rng):
    sizes = [3, 5, 4, 3]
    layers = [(rng.normal(0.0, 0.7, (m, n)), rng.normal(0.0, 0.3, n)) for m, n in zip(sizes, sizes[1:])]
    return dict(
        layers=layers, inputs=rng.normal(size=(6, 3)), labels=np.array([0, 2, 1, 1, 0, 2]), decay=0.02
    )


def kalman_likelihood(theta, mean, sensor, measurements, available, dt):
    """The Kalman filter log-likelihood of a damped oscillator with some measurements missing."""
    frequency, damping, process_noise, sensor_noise = np.exp(theta)
    transition = np.array([[1.0, dt], [-dt * frequency**2, 1.0 - dt * damping]])
    q = process_noise * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
    r = sensor_noise * np.eye(len(sensor))
    identity = np.eye(2)
    covariance = identity.copy()
    log_likelihood = 0
    for t, y in enumerate(measurements):
        mean = transition @ mean
        covariance = transition @ covariance @ transition.T + q
        if not available[t]:
            continue
        innovation = y - sensor @ mean
        s = sensor @ covariance @ sensor.T + r
        gain = np.linalg.solve(s, sensor @ covariance).T
        mean += gain @ innovation
        joseph = identity - gain @ sensor
        covariance = joseph @ covariance @ joseph.T + gain @ r @ gain.T
        log_likelihood -= 0.5 * innovation @ np.linalg.inv(s) @ innovation
        log_likelihood -= 0.5 * np.log(np.linalg.det(2.0 * np.pi * s))
    return log_likelihood


def example_kalman_likelihood(rng):
    return dict(
        theta=rng.uniform(-1.0, 0.3, 4),
        mean=rng.normal(size=2),
        sensor=np.eye(2) + rng.uniform(-0.4, 0.4, (2, 2)),
        measurements=rng.normal(size=(7, 2)),
        available=np.array([True, True, False, True, False, True, True]),
        dt=0.3,
    )


def accelerations(position, mass, softening, acceleration):
    acceleration[:] = 0.0
    potential = 0.0
    for i in range(len(mass)):
        for j in range(i):
            separation = position[j] - position[i]
            r2 = separation @ separation + softening**2
            pull = separation * r2**-1.5
            acceleration[i] += mass[j] * pull
            acceleration[j] -= mass[i] * pull
            potential -= mass[i] * mass[j] / np.sqrt(r2)
    return potential


def nbody_leapfrog(position, velocity, mass, softening, dt, steps):
    """Kick-drift-kick gravitational N-body integration in place, returning the virial ratio."""
    velocity -= np.average(velocity, axis=0, weights=mass)
    acceleration = np.empty_like(position)
    accelerations(position, mass, softening, acceleration)
    for _ in range(steps):
        velocity += 0.5 * dt * acceleration
        position += dt * velocity
        potential = accelerations(position, mass, softening, acceleration)
        velocity += 0.5 * dt * acceleration
    kinetic = 0.5 * np.sum(mass[:, np.newaxis] * velocity**2)
    return -2.0 * kinetic / potential


def example_nbody_leapfrog(rng):
    return dict(
        position=np.eye(4, 3) * 1.5 + rng.uniform(-0.3, 0.3, (4, 3)),
        velocity=rng.uniform(-0.5, 0.5, (4, 3)),
        mass=rng.uniform(0.5, 1.5, 4),
        softening=0.3,
        dt=0.1,
        steps=5,
    )


def triangle_stiffness(corners):
    x, y = corners[:, 0], corners[:, 1]
    b = np.array([y[1] - y[2], y[2] - y[0], y[0] - y[1]])
    c = np.array([x[2] - x[1], x[0] - x[2], x[1] - x[0]])
    area = 0.5 * abs(b[0] * c[1] - b[1] * c[0])
    return (np.outer(b, b) + np.outer(c, c)) / (4.0 * area), area


def finite_elements(nodes, triangles, density, heating, fixed, wall_temperature):
    """Assembly and solution of linear-triangle heat conduction, with active mesh and material."""
    n = len(nodes)
    stiffness = np.zeros((n, n))
    load = np.zeros(n)
    volume = 0.0
    for e, element in enumerate(triangles):
        local, area = triangle_stiffness(nodes[element])
        stiffness[np.ix_(element, element)] += (0.01 + density[e] ** 3) * local
        load[element] += area * heating[element].mean() / 3.0
        volume += area * density[e]

    free = np.setdiff1d(np.arange(n), fixed)
    temperature = np.zeros(n)
    temperature[fixed] = wall_temperature
    rhs = load - stiffness @ temperature
    temperature[free] = np.linalg.solve(stiffness[free][:, free], rhs[free])
    return load @ temperature, volume


def example_finite_elements(rng):
    grid = np.array([(0.5 * i, 0.5 * j) for j in range(3) for i in range(3)])
    triangles = [t for k in (0, 1, 3, 4) for t in ((k, k + 1, k + 4), (k, k + 3, k + 4))]
    return dict(
        nodes=grid + rng.uniform(-0.08, 0.08, (9, 2)),
        triangles=np.array(triangles),
        density=rng.uniform(0.6, 1.0, 8),
        heating=rng.uniform(0.5, 1.5, 9),
        fixed=np.array([0, 3, 6]),
        wall_temperature=0.4,
    )
