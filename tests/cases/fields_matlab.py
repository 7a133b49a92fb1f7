"""Models from many fields, in the style of MATLAB. A language model wrote them without seeing adjgen."""

import numpy as np
import scipy.sparse as sp
from numpy import cos, exp, pi, sin, sqrt
from scipy import linalg, signal, special
from scipy.sparse.linalg import spsolve


def plate_flexure(topo, dx, Te, E, rho_c, rho_m, zmoho):
    # deflection of a thin elastic plate and the Bouguer anomaly of the Moho
    ny, nx = topo.shape
    D = E * Te**3 / (12 * (1 - 0.25**2))
    load = topo.copy()
    sea = topo < 0
    load[sea] = load[sea] * (rho_c - 1030) / rho_c
    load = np.pad(load - load.mean(), ((0, ny), (0, nx)))
    kx = 2 * pi * np.fft.fftfreq(2 * nx, d=dx)
    ky = 2 * pi * np.fft.fftfreq(2 * ny, d=dx)
    KX, KY = np.meshgrid(kx, ky)
    K = sqrt(KX**2 + KY**2)
    H = np.fft.fft2(load)
    W = -rho_c * H / ((rho_m - rho_c) + D * K**4 / 9.81)
    G = 2 * pi * 6.674e-11 * (rho_m - rho_c) * exp(-K * zmoho) * W
    w = np.real(np.fft.ifft2(W))
    dg = np.real(np.fft.ifft2(G)) * 1e5
    return w[:ny, :nx], dg[:ny, :nx]


def example_plate_flexure(rng):
    return dict(
        topo=rng.normal(500, 900, (5, 6)), dx=4e4, Te=1.5e4, E=7e10, rho_c=2750.0, rho_m=3300.0, zmoho=3e4
    )


def lifting_line(chord, twist, span, alpha, a0, alpha0):
    # Prandtl lifting line, odd harmonics on a half wing
    N = len(chord)
    theta = np.linspace(pi / (2 * N), pi / 2, N).reshape(-1, 1)
    n = np.arange(1, 2 * N, 2).reshape(1, -1)
    mu = (chord * a0 / (4 * span))[:, np.newaxis]
    S = sin(theta @ n)
    LHS = S * (1 + mu * n / np.tile(sin(theta), (1, N)))
    RHS = mu * np.deg2rad(alpha + twist - alpha0)[:, np.newaxis]
    A = np.linalg.solve(LHS, RHS)
    y = span / 2 * cos(theta).flatten()
    area = 2 * np.trapezoid(np.flipud(chord), np.flipud(y))
    AR = span**2 / area
    CL = pi * AR * A[0, 0]
    delta = np.sum(n[0, 1:] * (A[1:, 0] / A[0, 0]) ** 2)
    CDi = CL**2 * (1 + delta) / (pi * AR)
    cl = 4 * span * (S @ A).ravel() / chord
    return CL, CDi, cl


def example_lifting_line(rng):
    return dict(
        chord=np.linspace(0.8, 1.6, 8) + rng.normal(0, 0.02, 8),
        twist=np.linspace(-2.5, -0.2, 8),
        span=11.0,
        alpha=5.0,
        a0=6.1,
        alpha0=-1.5,
    )


def step_index_coupling(r, core, V, U, w0, offset):
    # overlap of a displaced Gaussian beam with the LP01 field of a fibre
    W = sqrt(V**2 - U**2)
    R = r / core
    E = np.zeros(r.shape)
    inside = R <= 1
    E[inside] = special.j0(U * R[inside]) / special.j0(U)
    E[~inside] = special.k0(W * R[~inside]) / special.k0(W)
    dr = np.gradient(r)
    P = 2 * pi * np.sum(E**2 * r * dr)
    E /= sqrt(P)
    RR, DD = np.meshgrid(r, offset)
    G = exp(-(RR**2 + DD**2) / w0**2) * special.i0(2 * RR * DD / w0**2)
    G = G * sqrt(2 / pi) / w0
    eta = (2 * pi * G.dot(E * r * dr)) ** 2
    loss = -10 * np.log10(eta)
    confinement = 2 * pi * np.sum((E**2 * r * dr)[inside])
    mismatch = U * special.jv(1, U) / special.jv(0, U) - W * special.kv(1, W) / special.kv(0, W)
    return loss, confinement, mismatch


def example_step_index_coupling(rng):
    return dict(r=np.linspace(0.2, 13, 24), core=4.3, V=2.2, U=1.58, w0=5.4, offset=rng.uniform(0.5, 3, 4))


def simp_heat_sink(x, penal, kmin, q, rmin):
    # thermal compliance of a filtered density field (after top88)
    nely, nelx = x.shape
    KE = np.array([[4, -1, -2, -1], [-1, 4, -1, -2], [-2, -1, 4, -1], [-1, -2, -1, 4]]) / 6
    nodenrs = np.arange((nelx + 1) * (nely + 1)).reshape((nely + 1, nelx + 1), order="F")
    edofVec = nodenrs[:-1, :-1].reshape((-1, 1), order="F")
    edofMat = edofVec + np.array([0, nely + 1, nely + 2, 1])
    iK = np.kron(edofMat, np.ones((4, 1), dtype=int)).flatten()
    jK = np.kron(edofMat, np.ones((1, 4), dtype=int)).flatten()
    dy, dx = np.mgrid[-1:2, -1:2]
    h = np.maximum(0, rmin - sqrt(dx**2 + dy**2))
    xPhys = signal.convolve2d(x, h, mode="same") / signal.convolve2d(np.ones_like(x), h, mode="same")
    k = kmin + (1 - kmin) * xPhys.flatten("F") ** penal
    sK = np.outer(k, KE.flatten()).flatten()
    ndof = nodenrs.size
    K = sp.coo_matrix((sK, (iK, jK)), shape=(ndof, ndof)).tocsc()
    F = q * np.ones(ndof)
    free = np.setdiff1d(np.arange(ndof), [nely // 2, nely // 2 + 1])
    T = np.zeros(ndof)
    T[free] = spsolve(K[free, :][:, free], F[free])
    ce = np.sum((T[edofMat] @ KE) * T[edofMat], axis=1)
    return np.sum(k * ce), np.mean(xPhys)


def example_simp_heat_sink(rng):
    return dict(x=rng.uniform(0.3, 0.9, (4, 5)), penal=3.0, kmin=0.02, q=0.05, rmin=1.3)


def ac_power_mismatch(Vm, Va, fbus, tbus, r, x, bsh, tap, Pd, Qd):
    # bus injections and branch losses from a pi-model network
    nb = Vm.size
    nl = fbus.size
    ys = 1 / (r + 1j * x)
    Ytt = ys + 1j * bsh / 2
    Yff = Ytt / tap**2
    Yft = -ys / tap
    Cf = np.zeros((nl, nb))
    Ct = np.zeros((nl, nb))
    Cf[np.arange(nl), fbus] = 1
    Ct[np.arange(nl), tbus] = 1
    Yf = np.diag(Yff) @ Cf + np.diag(Yft) @ Ct
    Yt = np.diag(Yft) @ Cf + np.diag(Ytt) @ Ct
    Ybus = Cf.T @ Yf + Ct.T @ Yt
    V = Vm * exp(1j * Va * pi / 180)
    mis = V * np.conj(Ybus @ V) + Pd + 1j * Qd
    Sf = V[fbus] * (Yf @ V).conj()
    St = V[tbus] * (Yt @ V).conj()
    F = np.r_[mis[1:].real, mis[1:].imag]
    return F, np.sum(np.real(Sf + St)), np.maximum(abs(Sf), abs(St))


def example_ac_power_mismatch(rng):
    return dict(
        Vm=rng.uniform(0.96, 1.04, 5),
        Va=np.array([1.0, -5, -11, -16, -23]) + rng.normal(0, 0.5, 5),
        fbus=np.array([0, 0, 1, 1, 2, 3]),
        tbus=np.array([1, 2, 2, 3, 4, 4]),
        r=rng.uniform(0.02, 0.06, 6),
        x=rng.uniform(0.1, 0.25, 6),
        bsh=rng.uniform(0.02, 0.06, 6),
        tap=rng.uniform(0.97, 1.03, 6),
        Pd=rng.uniform(0.2, 0.6, 5),
        Qd=rng.uniform(0.05, 0.2, 5),
    )


def avo_gather(vp, vs, rho, angles, f0, dt):
    # Aki-Richards reflectivity convolved with a Ricker wavelet, then tapered
    th1 = np.radians(angles)[None, :]
    p = sin(th1) / vp[:-1, None]
    th2 = np.arcsin(p * vp[1:, None])
    th = (th1 + th2) / 2
    props = np.column_stack((vp, vs, rho))
    avg = 0.5 * (props[1:, :] + props[:-1, :])
    con = np.diff(props, axis=0) / avg
    b2p2 = avg[:, [1]] ** 2 * p**2
    R = 0.5 * (1 - 4 * b2p2) * con[:, [2]] + con[:, [0]] / (2 * cos(th) ** 2) - 4 * b2p2 * con[:, [1]]
    R = np.vstack([np.zeros((1, len(angles))), R])
    t = np.arange(-4, 5) * dt
    w = (1 - 2 * (pi * f0 * t) ** 2) * exp(-((pi * f0 * t) ** 2))
    w = w * np.hamming(len(w))
    seis = np.zeros_like(R)
    for k in range(R.shape[1]):
        seis[:, k] = np.convolve(R[:, k], w, "same")
    X = np.c_[np.ones(len(angles)), sin(th1.T) ** 2]
    AB = np.linalg.lstsq(X, seis.T, rcond=None)[0]
    return seis, AB[0, :], AB[1, :]


def example_avo_gather(rng):
    return dict(
        vp=rng.uniform(2500, 3100, 14),
        vs=rng.uniform(1200, 1600, 14),
        rho=rng.uniform(2.1, 2.5, 14),
        angles=np.array([5.0, 12, 20, 28]),
        f0=30.0,
        dt=0.004,
    )


def lee_carter_annuity(ax, bx, kt, irate, horizon):
    # cohort annuity values from a Lee-Carter projection
    nage = ax.size
    drift = (kt[-1] - kt[0]) / (kt.size - 1)
    sig2 = np.var(np.diff(kt), ddof=1)
    h = np.arange(1, horizon + 1)
    kf = kt[-1] + drift * h
    b = bx / bx.sum()
    M = exp(ax[:, None] + np.outer(b, kf) + 0.5 * sig2 * np.outer(b**2, h))
    Q = M / (1 + 0.5 * M)
    Q[-1, :] = 1
    Q[Q > 1] = 1
    ann = np.zeros(nage - 1)
    for a in range(nage - 1):
        qc = np.diagonal(Q, offset=-a)
        surv = np.cumprod(1 - qc)
        ann[a] = surv @ (1 + irate) ** (-h[: surv.size])
    lx = np.vstack((np.ones(horizon), np.cumprod(1 - Q[:-1], axis=0)))
    ex = np.flipud(np.cumsum(np.flipud(lx), 0)) / lx - 0.5
    return ann, ex[0]


def example_lee_carter_annuity(rng):
    return dict(
        ax=np.linspace(-3, -1.2, 8),
        bx=rng.uniform(0.08, 0.16, 8),
        kt=np.cumsum(rng.normal(-0.5, 0.4, 10)),
        irate=0.03,
        horizon=9,
    )


def quarter_car_lqr(ms, mu, ks, kt, cs, qw, rw, dt, road):
    # active suspension: LQR design, stationary RMS and a bump response
    A = np.array(
        [
            [0, 1, 0, -1],
            [-ks / ms, -cs / ms, 0, cs / ms],
            [0, 0, 0, 1],
            [ks / mu, cs / mu, -kt / mu, -cs / mu],
        ]
    )
    B = np.array([[0, 1 / ms, 0, -1 / mu]]).T * 1000
    L = np.array([[0, 0, -1.0, 0]]).T
    P = linalg.solve_continuous_are(A, B, np.diag(qw), np.array([[rw]]))
    K = B.T @ P / rw
    Acl = A - B @ K
    X = linalg.solve_continuous_lyapunov(Acl, -L @ L.T)
    rms = sqrt(np.diag(X))
    M = linalg.expm(np.block([[Acl, L], [np.zeros((1, 5))]]) * dt)
    Ad, Ld = M[:4, :4], M[:4, 4]
    x = np.zeros((4, len(road) + 1))
    for k in range(len(road)):
        x[:, k + 1] = Ad @ x[:, k] + Ld * road[k]
    acc = Acl[1, :] @ x
    return rms, acc


def example_quarter_car_lqr(rng):
    return dict(
        ms=300.0,
        mu=45.0,
        ks=18000.0,
        kt=160000.0,
        cs=900.0,
        qw=np.array([4.0, 3, 5, 1]),
        rw=0.8,
        dt=0.01,
        road=rng.normal(0, 0.3, 15),
    )


def priestley_taylor_map(dem, albedo, Ta, dx, zen, azi, S0, lapse):
    # terrain-corrected net radiation and evaporation on a DEM
    dzdy, dzdx = np.gradient(dem, dx)
    slope = np.arctan(np.hypot(dzdx, dzdy))
    aspect = np.arctan2(-dzdx, dzdy)
    cosi = cos(zen) * cos(slope) + sin(zen) * sin(slope) * cos(azi - aspect)
    cosi[cosi < 0] = 0
    sky = (1 + cos(slope)) / 2
    tau = 0.75 ** (exp(-dem / 8434) / cos(zen))
    Rs = S0 * tau * cosi + 0.3 * S0 * (1 - tau) * cos(zen) * sky
    T = Ta - lapse * (dem - np.min(dem))
    es = np.where(T > 0, 0.6108 * exp(17.27 * T / (T + 237.3)), 0.6108 * exp(21.87 * T / (T + 265.5)))
    Delta = 4098 * es / (T + 237.3) ** 2
    Rn = (1 - albedo) * Rs - 0.2 * 5.67e-8 * (T + 273.15) ** 4 * sky
    ET = 1.26 * Delta / (Delta + 0.066) * np.clip(Rn, 0, None) / 2.45e6 * 3600
    ET[[0, -1], :] = np.nan
    ET[:, [0, -1]] = np.nan
    ok = ~np.isnan(ET)
    return Rn, np.nanmean(ET), np.std(ET[ok])


def example_priestley_taylor_map(rng):
    return dict(
        dem=300 + 90.0 * np.arange(6)[:, None] + rng.normal(0, 35, (6, 6)),
        albedo=rng.uniform(0.15, 0.3, (6, 6)),
        Ta=2.0,
        dx=200.0,
        zen=0.9,
        azi=2.6,
        S0=1361.0,
        lapse=0.0065,
    )


def dti_invariants(S, S0, bvecs, bval):
    # weighted log-linear diffusion tensor fit for a few voxels
    g = bvecs / np.linalg.norm(bvecs, axis=1, keepdims=True)
    gx, gy, gz = g.T
    B = bval * np.stack([gx**2, gy**2, gz**2, 2 * gx * gy, 2 * gx * gz, 2 * gy * gz], axis=1)
    Y = -np.log(S / S0[:, None])
    W = S**2
    BtWB = np.einsum("gi,vg,gj->vij", B, W, B)
    BtWy = np.einsum("gi,vg->vi", B, W * Y)
    d = np.linalg.solve(BtWB, BtWy[..., None]).squeeze(-1)
    D = d[:, [0, 3, 4, 3, 1, 5, 4, 5, 2]].reshape(-1, 3, 3)
    lam, vec = np.linalg.eigh(D)
    lam = lam[:, ::-1]
    MD = lam.mean(axis=1)
    FA = sqrt(1.5 * np.sum((lam - MD[:, None]) ** 2, 1) / np.sum(lam**2, 1))
    rgb = np.abs(vec[:, :, -1]) * FA[:, None]
    return FA, MD, rgb


def example_dti_invariants(rng):
    g = rng.normal(size=(14, 3))
    g /= np.linalg.norm(g, axis=1)[:, None]
    D = np.array([[1.4, 0.3, 0.2], [0.3, 0.8, 0.1], [0.2, 0.1, 0.35]])
    S = 100 * exp(-np.sum(g @ D * g, 1)) * rng.uniform(0.95, 1.05, (3, 14))
    return dict(S=S, S0=rng.uniform(98, 104, 3), bvecs=g, bval=1.0)
