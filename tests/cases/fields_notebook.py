"""Models from many fields, in the style of a notebook. A language model wrote them without seeing adjgen."""

import math

import numpy as np
from scipy.integrate import odeint, quad
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import expit, gammaln
from scipy.stats import norm

# %% glucose minimal model
GB = 92.0
IB = 9.0
VG = 1.7
WEIGHT = 72


def ogtt_minimal(SG, SI, p2, dose, kabs, ins_amp, times):
    insulin = lambda t: IB + ins_amp * (t / 35) * np.exp(1 - t / 35)

    def rhs(y, t):
        G, X, gut = y
        Ra = kabs * gut / (VG * WEIGHT)
        return [-(SG + X) * G + SG * GB + Ra, -p2 * (X - SI * (insulin(t) - IB)), -kabs * gut]

    sol = odeint(rhs, [GB, 0, dose * 1000], [0] + list(times), rtol=1e-13, atol=1e-14, mxstep=5000)
    G = sol[1:, 0]
    auc = 0
    for t0, t1, g0, g1 in zip(times, times[1:], G, G[1:]):
        auc += (t1 - t0) * ((g0 + g1) / 2 - GB)
    print(f"peak {G.max():.1f} mg/dl, iAUC {auc:.0f}")
    return G, auc


def example_ogtt_minimal(rng):
    return dict(
        SG=0.02,
        SI=float(rng.uniform(5e-4, 8e-4)),
        p2=0.03,
        dose=60.0,
        kabs=0.014,
        ins_amp=55.0,
        times=np.array([15.0, 30, 45, 60, 90, 120]),
    )


# %% seawater carbonate system
BORON = 4.16e-4 / 35


def carb_constants(T, S):
    TK = T + 273.15
    K = {}
    K["0"] = np.exp(
        93.4517 * 100 / TK
        - 60.2409
        + 23.3585 * np.log(TK / 100)
        + S * (0.023517 - 0.023656 * TK / 100 + 0.0047036 * (TK / 100) ** 2)
    )
    K["1"] = 10 ** -(3633.86 / TK - 61.2172 + 9.6777 * np.log(TK) - 0.011555 * S + 0.0001152 * S**2)
    K["2"] = 10 ** -(471.78 / TK + 25.929 - 3.16967 * np.log(TK) - 0.01781 * S + 0.0001122 * S**2)
    K["B"] = 10 ** -(8.6 - 0.012 * (T - 25))
    return K


def ocean_pco2(dic, alk, temp, sal):
    pH, pco2 = [], []
    for C, A, T in zip(dic * 1e-6, alk * 1e-6, temp):
        K = carb_constants(T, sal)

        def resid(x):
            h = 10 ** (-x)
            den = h * h + K["1"] * h + K["1"] * K["2"]
            return (
                C * K["1"] * (h + 2 * K["2"]) / den + BORON * sal * K["B"] / (K["B"] + h) + 6e-14 / h - h - A
            )

        x = brentq(resid, 6, 9.5, xtol=1e-14)
        h = 10 ** (-x)
        pH.append(x)
        pco2.append(1e6 * C / (1 + K["1"] / h + K["1"] * K["2"] / h**2) / K["0"])
    return {"pH": np.array(pH), "pCO2": np.array(pco2)}


def example_ocean_pco2(rng):
    return dict(
        dic=rng.uniform(1980, 2080, 4), alk=rng.uniform(2280, 2350, 4), temp=rng.uniform(8, 26, 4), sal=34.7
    )


# %% BAO distances
C_KMS = 299792.458
OMEGA_R = 8.5e-5


def bao_chi2(H0, Om, w0, wa, rd, data):
    def Ez(z):
        de = (1 + z) ** (3 * (1 + w0 + wa)) * math.exp(-3 * wa * z / (1 + z))
        return math.sqrt(Om * (1 + z) ** 3 + OMEGA_R * (1 + z) ** 4 + (1 - Om - OMEGA_R) * de)

    chi2 = 0.0
    preds = []
    for kind, z, val, err in data:
        DH = C_KMS / H0 / Ez(z)
        DM = C_KMS / H0 * quad(lambda x: 1 / Ez(x), 0, z, epsabs=1e-12, epsrel=1e-12)[0]
        if kind == "DM":
            pred = DM / rd
        elif kind == "DH":
            pred = DH / rd
        else:
            pred = (z * DM**2 * DH) ** (1 / 3) / rd
        preds.append(pred)
        chi2 += ((pred - val) / err) ** 2
    print("chi2/N =", round(chi2 / len(data), 2))
    return chi2, preds


def example_bao_chi2(rng):
    return dict(
        H0=float(rng.uniform(71, 73)),
        Om=0.33,
        w0=-0.9,
        wa=-0.3,
        rd=149.0,
        data=[
            ("DV", 0.3, 8.3, 0.15),
            ("DM", 0.51, 13.9, 0.25),
            ("DH", 0.71, 21.1, 0.6),
            ("DM", 1.3, 28.8, 0.7),
        ],
    )


# %% CDS legs
FREQ = 4
NOTIONAL = 1e6


def cds_upfront(hazards, pillars, zero_t, zero_r, recovery, coupon, years=5):
    zc = CubicSpline(zero_t, zero_r, bc_type="natural")
    df = lambda t: np.exp(-zc(t) * t)

    def survival(t):
        H, prev = 0.0, 0.0
        for lam, T in zip(hazards, pillars):
            H += lam * (min(t, T) - prev)
            if t <= T:
                break
            prev = T
        return np.exp(-H)

    dates = [i / FREQ for i in range(years * FREQ + 1)]
    Q = [survival(t) for t in dates]
    prem, prot = [], []
    for i, t in enumerate(dates[1:], start=1):
        dq = Q[i - 1] - Q[i]
        prem.append(df(t) * (Q[i] + dq / 2) / FREQ)
        prot.append((1 - recovery) * df(t - 0.5 / FREQ) * dq)
    rpv01 = sum(prem)
    par = sum(prot) / rpv01
    print("par spread %.1f bp" % (par * 1e4))
    return dict(upfront=NOTIONAL * (par - coupon) * rpv01, par_bp=par * 1e4, rpv01=rpv01)


def example_cds_upfront(rng):
    return dict(
        hazards=rng.uniform(0.025, 0.05, 3),
        pillars=[1.1, 3.1, 5.1],
        zero_t=np.array([0.1, 1.05, 2.3, 3.6, 6.0]),
        zero_r=np.linspace(0.02, 0.04, 5) + rng.normal(0, 0.003, 5),
        recovery=0.4,
        coupon=0.01,
    )


# %% N-mixture abundance model
NMAX = 30


def lchoose(n, k):
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def nmixture_nll(beta, alpha, forest, wind, counts):
    lam = np.exp(beta[0] + beta[1] * forest)
    p = expit(alpha[0] + alpha[1] * wind)
    site_ll = []
    post_mean = []
    for i, row in enumerate(counts):
        N = np.arange(row.max(), NMAX + 1)
        lp = N * np.log(lam[i]) - lam[i] - gammaln(N + 1)
        for j, y in enumerate(row):
            if y < 0:  # visit missed
                continue
            lp += lchoose(N, y) + y * np.log(p[i, j]) + (N - y) * np.log1p(-p[i, j])
        m = lp.max()
        w = np.exp(lp - m)
        site_ll.append(m + np.log(w.sum()))
        post_mean.append(np.average(N, weights=w))
    return -np.sum(site_ll), np.array(post_mean)


def example_nmixture_nll(rng):
    c = rng.poisson(3, (6, 3))
    c[2, 1] = -1
    return dict(
        beta=np.array([1.6, 0.5]),
        alpha=np.array([0.3, -0.6]),
        forest=rng.normal(size=6),
        wind=rng.normal(size=(6, 3)),
        counts=c,
    )


# %% laser cavity
LAM = 1.064e-3  # mm
space = lambda d, n=1.0: np.array([[1, d / n], [0, 1]])
lens = lambda f: np.array([[1, 0], [-1 / f, 1]])
mirror = lambda R: lens(R / 2)


def cavity_mode(R1, R2, gaps, rod_len, n_rod, f_thermal):
    path = [
        space(gaps[0]),
        space(rod_len / 2, n_rod),
        lens(f_thermal),
        space(rod_len / 2, n_rod),
        space(gaps[1]),
    ]
    trip = path + [mirror(R2)] + path[::-1] + [mirror(R1)]
    M = np.eye(2)
    for el in trip:
        M = el @ M
    (A, B), (C, D) = M
    m = (A + D) / 2
    assert abs(m) < 1, "unstable cavity"
    q = 1 / complex((D - A) / (2 * B), -np.sqrt(1 - m**2) / abs(B))
    radius = lambda q: np.sqrt(-LAM / (np.pi * (1 / q).imag))
    ws = [radius(q)]
    for el in path:
        q = (el[0, 0] * q + el[0, 1]) / (el[1, 0] * q + el[1, 1])
        ws.append(radius(q))
    gouy = np.arccos(m)
    return np.array(ws), gouy


def example_cavity_mode(rng):
    return dict(R1=900.0, R2=700.0, gaps=rng.uniform(50, 75, 2), rod_len=40.0, n_rod=1.82, f_thermal=800.0)


# %% time trial pacing
RHO_AIR = 1.2
GRAV = 9.81
DRIVETRAIN = 0.975


def time_trial(power, course, rider, wind):
    splits = []
    wbal = rider["Wprime"]
    log = []
    for P, seg in zip(power, course):
        th = math.atan(seg["grade"] / 100)
        head = wind * math.cos(math.radians(seg["bearing"]))
        k = 0.5 * RHO_AIR * rider["CdA"]
        F0 = rider["mass"] * GRAV * (math.sin(th) + rider["Crr"] * math.cos(th))
        roots = np.roots([k, 2 * k * head, k * head**2 + F0, -DRIVETRAIN * P])
        v = max(r.real for r in roots if abs(r.imag) < 1e-9)
        t = seg["km"] * 1000 / v
        if P > rider["CP"]:
            wbal -= (P - rider["CP"]) * t
        else:
            wbal = rider["Wprime"] - (rider["Wprime"] - wbal) * math.exp(
                -(rider["CP"] - P) * t / rider["Wprime"]
            )
        splits.append(t)
        log.append(wbal / 1000)
    mins, secs = divmod(sum(splits), 60)
    print(f"finish {int(mins)}:{secs:04.1f}")
    return np.cumsum(splits), min(log)


def example_time_trial(rng):
    return dict(
        power=np.array([310.0, 335, 240, 320]) + rng.normal(0, 3, 4),
        wind=2.5,
        course=[
            dict(km=k, grade=g, bearing=b)
            for k, g, b in [(2.0, 0.8, 30.0), (1.2, 5.0, 70.0), (1.5, -2.5, 200.0), (2.2, 1.0, 140.0)]
        ],
        rider=dict(mass=78.0, CdA=0.26, Crr=0.004, CP=290.0, Wprime=22000.0),
    )


# %% protein melt, two-state fit with baselines
R_KCAL = 1.987e-3


def frac_folded(T, Tm, dH, dCp):
    dG = dH * (1 - T / Tm) - dCp * (Tm - T + T * np.log(T / Tm))
    return 1 / (1 + np.exp(-dG / (R_KCAL * T)))


def melt_residuals(params, temps_c, curves, nbase=4):
    T = temps_c + 273.15
    out = []
    mids = {}
    for name in sorted(curves):
        y = curves[name]
        lo = np.polyfit(temps_c[:nbase], y[:nbase], 1)
        hi = np.polyfit(temps_c[-nbase:], y[-nbase:], 1)
        Tm = params["Tm"] + params.get("shift_" + name, 0.0)
        f = frac_folded(T, Tm + 273.15, params["dH"], params["dCp"])
        model = f * np.polyval(lo, temps_c) + (1 - f) * np.polyval(hi, temps_c)
        out.extend(model - y)
        mids[name] = np.interp(0.5, 1 - f, temps_c)
    return np.array(out), mids


def example_melt_residuals(rng):
    t = np.linspace(25, 85, 14)
    mk = lambda m: -12 + 9 * expit((t - m) / 4) + rng.normal(0, 0.1, 14)
    return dict(
        params={"Tm": 54.0, "dH": 48.0, "dCp": 0.9, "shift_L42A": -4.5},
        temps_c=t,
        curves={"wt": mk(55), "L42A": mk(50)},
    )


# %% base-stock inventory with simulated demand
N_PATHS = 40
HOLD = 0.4
BACKLOG = 3.0


def base_stock_cost(level, mu, cv, phi, smooth, lead=2, weeks=12, seed=7):
    gen = np.random.default_rng(seed)
    sigma = np.sqrt(np.log(1 + cv**2))
    z = np.zeros(N_PATHS)
    stock = np.full(N_PATHS, level - lead * mu)
    pipeline = [np.full(N_PATHS, mu) for _ in range(lead)]
    costs = []
    for week in range(weeks):
        z = phi * z + np.sqrt(1 - phi**2) * gen.standard_normal(N_PATHS)
        demand = mu * np.exp(sigma * z - sigma**2 / 2)
        stock = stock + pipeline.pop(0) - demand
        position = stock + sum(pipeline)
        pipeline.append(np.maximum(mu + smooth * (level - mu - position), 0))
        costs.append(HOLD * np.maximum(stock, 0) + BACKLOG * np.maximum(-stock, 0))
    costs = np.array(costs)
    total = costs.sum(axis=0)
    service = norm.cdf(stock.mean() / stock.std())
    return total.mean(), np.percentile(total, 90), service


def example_base_stock_cost(rng):
    return dict(level=float(rng.uniform(125, 135)), mu=50.0, cv=0.3, phi=0.5, smooth=0.7)


# %% rocket ascent
G0 = 9.80665
R_EARTH = 6371e3
MACH_TAB = [0, 0.8, 1.1, 2.0, 5.0, 25.0]
CD_TAB = [0.30, 0.32, 0.55, 0.40, 0.25, 0.20]


def gravity_turn(stages, payload, area, gamma0, v0, nsub=12):
    def f(s, thrust, mdot):
        v, gam, h, m = s
        q = 0.5 * 1.225 * np.exp(-h / 7500) * v**2
        g = G0 * (R_EARTH / (R_EARTH + h)) ** 2
        drag = q * area * np.interp(v / 320, MACH_TAB, CD_TAB)
        return np.array(
            [
                (thrust - drag) / m - g * np.sin(gam),
                -(g / v - v / (R_EARTH + h)) * np.cos(gam),
                v * np.sin(gam),
                -mdot,
            ]
        )

    s = np.array([v0, np.radians(gamma0), 800.0, payload + sum(st["dry"] + st["prop"] for st in stages)])
    track = []
    for k, st in enumerate(stages):
        mdot = st["thrust"] / (st["isp"] * G0)
        dt = st["prop"] / mdot / nsub
        for _ in range(nsub):
            half = s + dt / 2 * f(s, st["thrust"], mdot)
            s = s + dt * f(half, st["thrust"], mdot)
            track.append(s.copy())
        s[3] -= st["dry"]
        print("stage", k + 1, "burnout at", np.round(s[2] / 1e3, 1), "km")
    v, gam, h, _ = np.array(track).T
    return v, h / 1e3, np.degrees(gam[-1])


def example_gravity_turn(rng):
    return dict(
        stages=[
            dict(dry=1000.0, prop=9000.0, thrust=2.2e5, isp=290.0),
            dict(dry=300.0, prop=2000.0, thrust=3e4, isp=330.0),
        ],
        payload=float(rng.uniform(180, 240)),
        area=1.2,
        gamma0=82.0,
        v0=110.0,
    )
