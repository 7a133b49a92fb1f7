"""Models from many fields, in the style of Fortran. A language model wrote them without seeing adjgen."""

import math

import numpy as np


def tridag(a, b, c, r, u, n):
    gam = np.zeros(n)
    bet = b[0]
    u[0] = r[0] / bet
    for j in range(1, n):
        gam[j] = c[j - 1] / bet
        bet = b[j] - a[j] * gam[j]
        if bet == 0.0:
            raise ZeroDivisionError("tridag failed")
        u[j] = (r[j] - a[j] * u[j - 1]) / bet
    for j in range(n - 2, -1, -1):
        u[j] -= gam[j + 1] * u[j + 1]


def firn_column(temp, rho, dz, tsurf, accum, dt):
    """Firn temperature and Herron-Langway densification; temp, rho updated."""
    n = len(temp)
    a, b, c, r = np.zeros(n), np.ones(n), np.zeros(n), np.zeros(n)
    cond = np.empty(n)
    for it in range(len(tsurf)):
        for k in range(n):
            cond[k] = 0.021 + 2.5 * (rho[k] / 1000.0) ** 2
        r[0] = tsurf[it]
        for k in range(1, n):
            fac = dt * 3.156e7 / (rho[k] * (152.5 + 7.122 * temp[k]) * dz * dz)
            a[k] = -fac * 0.5 * (cond[k] + cond[k - 1])
            c[k] = 0.0
            if k < n - 1:
                c[k] = -fac * 0.5 * (cond[k] + cond[k + 1])
            b[k] = 1.0 - a[k] - c[k]
            r[k] = temp[k]
        tridag(a, b, c, r, temp, n)
        for k in range(n):
            if rho[k] < 550.0:
                rate = 11.0 * math.exp(-10160.0 / (8.314 * temp[k])) * accum
            else:
                rate = 575.0 * math.exp(-21400.0 / (8.314 * temp[k])) * math.sqrt(accum)
            rho[k] += dt * rate * (917.0 - rho[k])


def example_firn_column(rng):
    return dict(
        temp=250 + rng.normal(0, 2, 8),
        rho=np.linspace(370, 730, 8) + rng.normal(0, 2, 8),
        dz=2.0,
        tsurf=250 + 12 * np.sin(np.arange(8) * 0.8),
        accum=0.35,
        dt=0.25,
    )


def gvf_backwater(q, width, zbed, rough, dx, ydown):
    """Standard-step backwater curve in a rectangular channel."""
    g = 9.81
    ns = zbed.shape[0]
    y = np.zeros(ns)
    vel = np.zeros(ns)
    y[0] = ydown
    vel[0] = q / (width[0] * ydown)
    for i in range(1, ns):
        rh = width[i - 1] * y[i - 1] / (width[i - 1] + 2.0 * y[i - 1])
        sf0 = (rough * vel[i - 1]) ** 2 / rh ** (4.0 / 3.0)
        h0 = zbed[i - 1] + y[i - 1] + vel[i - 1] ** 2 / (2.0 * g)
        yy = y[i - 1]
        for it in range(60):
            v = q / (width[i] * yy)
            rh = width[i] * yy / (width[i] + 2.0 * yy)
            sf = (rough * v) ** 2 / rh ** (4.0 / 3.0)
            res = zbed[i] + yy + v * v / (2.0 * g) - h0 - 0.5 * dx * (sf + sf0)
            dy = res / (1.0 - v * v / (g * yy) + 1.5 * dx * sf / rh)
            yy = yy - dy
            if abs(dy) < 1.0e-14:
                break
        y[i] = yy
        vel[i] = q / (width[i] * yy)
    return y + zbed, vel


def example_gvf_backwater(rng):
    return dict(
        q=42.0,
        width=rng.uniform(14, 17, 9),
        zbed=1 + 0.12 * np.arange(9) + rng.normal(0, 0.02, 9),
        rough=0.031,
        dx=150.0,
        ydown=2.9,
    )


def ewald_energy(pos, chg, box, alpha, kmax):
    """Ewald sum of point charges in a cubic cell."""
    nat = pos.shape[0]
    ereal = 0.0
    d = np.zeros(3)
    for i in range(nat - 1):
        for j in range(i + 1, nat):
            r2 = 0.0
            for k in range(3):
                d[k] = pos[i, k] - pos[j, k]
                d[k] -= box * round(d[k] / box)
                r2 += d[k] * d[k]
            r = math.sqrt(r2)
            ereal += chg[i] * chg[j] * math.erfc(alpha * r) / r
    erec = 0.0
    tpl = 2.0 * math.pi / box
    for kx in range(0, kmax + 1):
        wgt = 1.0 if kx == 0 else 2.0
        for ky in range(-kmax, kmax + 1):
            for kz in range(-kmax, kmax + 1):
                ksq = kx * kx + ky * ky + kz * kz
                if ksq == 0 or ksq > kmax * kmax + 1:
                    continue
                sc = ss = 0.0
                for i in range(nat):
                    arg = tpl * (kx * pos[i, 0] + ky * pos[i, 1] + kz * pos[i, 2])
                    sc += chg[i] * math.cos(arg)
                    ss += chg[i] * math.sin(arg)
                k2 = tpl * tpl * ksq
                erec += wgt * math.exp(-k2 / (4.0 * alpha**2)) / k2 * (sc * sc + ss * ss)
    erec *= 2.0 * math.pi / box**3
    eself = -alpha / math.sqrt(math.pi) * np.dot(chg, chg)
    return ereal + erec + eself, ereal, erec


def example_ewald_energy(rng):
    p = np.array([[0.1, 0.1, 0.1], [0.5, 0.2, 0.1], [0.2, 0.8, 0.4], [0.8, 0.4, 0.75]]) * 6
    return dict(
        pos=p + rng.normal(0, 0.08, (4, 3)), chg=np.array([1.0, -1.0, 0.8, -0.8]), box=6.0, alpha=0.6, kmax=2
    )


def radial_return(deps, stress, back, emod, nu, sy0, hiso, hkin):
    """J2 plasticity with mixed hardening along a strain path (Voigt notation)."""
    gmod = emod / (2.0 * (1.0 + nu))
    alam = emod * nu / ((1.0 + nu) * (1.0 - 2.0 * nu))
    ninc = deps.shape[0]
    peeq = 0.0
    hist = np.zeros(ninc)
    xi = np.zeros(6)
    for inc in range(ninc):
        tr = deps[inc, 0] + deps[inc, 1] + deps[inc, 2]
        for i in range(3):
            stress[i] += alam * tr + 2.0 * gmod * deps[inc, i]
            stress[i + 3] += gmod * deps[inc, i + 3]
        p = (stress[0] + stress[1] + stress[2]) / 3.0
        s2 = 0.0
        for i in range(6):
            xi[i] = stress[i] - back[i]
            if i < 3:
                xi[i] -= p
                s2 += xi[i] ** 2
            else:
                s2 += 2.0 * xi[i] ** 2
        smises = math.sqrt(1.5 * s2)
        f = smises - (sy0 + hiso * peeq)
        if f > 0.0:
            dgam = f / (3.0 * gmod + hiso + hkin)
            for i in range(6):
                stress[i] -= 3.0 * gmod * dgam * xi[i] / smises
                back[i] += hkin * dgam * xi[i] / smises
            peeq += dgam
        hist[inc] = peeq
    return hist


def example_radial_return(rng):
    return dict(
        deps=np.array([6.0, -2, -2, 2, 1, 0]) * 1e-4 + rng.normal(0, 1e-4, (8, 6)),
        stress=rng.normal(0, 20, 6),
        back=rng.normal(0, 8, 6),
        emod=2.0e5,
        nu=0.3,
        sy0=250.0,
        hiso=4000.0,
        hkin=9000.0,
    )


def sn_slab(sigt, sigs, src, dx, nang):
    """One-group discrete ordinates, diamond difference, source iteration."""
    nx = sigt.size
    mu, wt = np.polynomial.legendre.leggauss(nang)
    phi = np.zeros(nx)
    phiold = np.zeros(nx)
    err = 1.0
    it = 0
    while err > 1.0e-14 and it < 200:
        phiold[:] = phi
        phi[:] = 0.0
        leak = 0.0
        for m in range(nang):
            if mu[m] > 0.0:
                i1, i2, istep = 0, nx, 1
            else:
                i1, i2, istep = nx - 1, -1, -1
            psi = 0.0
            c = 2.0 * abs(mu[m]) / dx
            for i in range(i1, i2, istep):
                qq = 0.5 * (sigs[i] * phiold[i] + src[i])
                psic = (qq + c * psi) / (sigt[i] + c)
                psi = 2.0 * psic - psi
                phi[i] += wt[m] * psic
            leak += wt[m] * abs(mu[m]) * psi
        err = np.max(np.abs(phi - phiold))
        it += 1
    return phi, leak


def example_sn_slab(rng):
    return dict(
        sigt=rng.uniform(0.9, 1.3, 7),
        sigs=rng.uniform(0.2, 0.5, 7),
        src=rng.uniform(0.5, 1.5, 7),
        dx=0.35,
        nang=4,
    )


def trinomial_bermudan(s0, strike, rate, divy, vol, tmat, nstep, nexer):
    """Bermudan put on a trinomial lattice; price and delta."""
    dt = tmat / nstep
    dx = vol * math.sqrt(3.0 * dt)
    drift = rate - divy - 0.5 * vol * vol
    tmp = (vol * vol * dt + (drift * dt) ** 2) / (dx * dx)
    pu = 0.5 * (tmp + drift * dt / dx)
    pd = 0.5 * (tmp - drift * dt / dx)
    pm = 1.0 - pu - pd
    disc = math.exp(-rate * dt)
    st = np.empty(2 * nstep + 1)
    v = np.zeros((2, 2 * nstep + 1))
    for j in range(2 * nstep + 1):
        st[j] = s0 * math.exp((j - nstep) * dx)
        v[0, j] = max(strike - st[j], 0.0)
    iold, inew = 0, 1
    for i in range(nstep - 1, -1, -1):
        for j in range(nstep - i, nstep + i + 1):
            v[inew, j] = disc * (pu * v[iold, j + 1] + pm * v[iold, j] + pd * v[iold, j - 1])
            if i > 0 and i % nexer == 0:
                v[inew, j] = max(v[inew, j], strike - st[j])
        if i == 1:
            delta = (v[inew, nstep + 1] - v[inew, nstep - 1]) / (st[nstep + 1] - st[nstep - 1])
        iold, inew = inew, iold
    return v[iold, nstep], delta


def example_trinomial_bermudan(rng):
    return dict(
        s0=float(rng.uniform(95, 99)),
        strike=102.0,
        rate=0.05,
        divy=0.015,
        vol=0.27,
        tmat=1.2,
        nstep=16,
        nexer=4,
    )


def hmm_scaled_forward(obs, trans, pinit, xmu, sd):
    """Scaled forward-backward pass of a Gaussian hidden Markov model."""
    nt = len(obs)
    ns = len(pinit)
    alp = np.zeros((nt, ns))
    bet = np.ones((nt, ns))
    em = np.zeros((nt, ns))
    scal = np.zeros(nt)
    xll = 0.0
    for t in range(nt):
        for j in range(ns):
            em[t, j] = math.exp(-0.5 * ((obs[t] - xmu[j]) / sd[j]) ** 2) / (2.5066282746 * sd[j])
            if t == 0:
                s = pinit[j]
            else:
                s = 0.0
                for i in range(ns):
                    s = s + alp[t - 1, i] * trans[i, j]
            alp[t, j] = s * em[t, j]
            scal[t] += alp[t, j]
        alp[t, :] /= scal[t]
        xll += math.log(scal[t])
    for t in reversed(range(nt - 1)):
        for i in range(ns):
            s = 0.0
            for j in range(ns):
                s += trans[i, j] * em[t + 1, j] * bet[t + 1, j]
            bet[t, i] = s / scal[t + 1]
    return xll, alp * bet


def example_hmm_scaled_forward(rng):
    return dict(
        obs=rng.normal(0, 1.3, 12),
        trans=rng.dirichlet([6, 6, 6], 3),
        pinit=np.array([0.3, 0.3, 0.4]),
        xmu=np.array([-1.2, 0.2, 1.4]),
        sd=rng.uniform(0.7, 1.1, 3),
    )


def biot_segment(xp, xa, xb, bout, cur):
    r1 = xp - xa
    r2 = xp - xb
    n1 = math.sqrt(r1[0] ** 2 + r1[1] ** 2 + r1[2] ** 2)
    n2 = math.sqrt(r2[0] ** 2 + r2[1] ** 2 + r2[2] ** 2)
    f = 1.0e-7 * cur * (n1 + n2) / (n1 * n2 * (n1 * n2 + np.dot(r1, r2)))
    bout[0] += f * (r1[1] * r2[2] - r1[2] * r2[1])
    bout[1] += f * (r1[2] * r2[0] - r1[0] * r2[2])
    bout[2] += f * (r1[0] * r2[1] - r1[1] * r2[0])


def coil_field(nodes, curr, xobs):
    """Field of closed polygonal coils; nodes(3, nseg, ncoil)."""
    _, nseg, ncoil = nodes.shape
    nobs = xobs.shape[1]
    b = np.zeros((3, nobs), order="F")
    bmod = np.zeros(nobs)
    for ip in range(nobs):
        for ic in range(ncoil):
            for k in range(nseg):
                kp = (k + 1) % nseg
                biot_segment(xobs[:, ip], nodes[:, k, ic], nodes[:, kp, ic], b[:, ip], curr[ic])
        bmod[ip] = math.sqrt(sum(b[k, ip] ** 2 for k in range(3)))
    ripple = (bmod.max() - bmod.min()) / (bmod.max() + bmod.min())
    return b * 1.0e3, ripple


def example_coil_field(rng):
    th = np.arange(6) * np.pi / 3
    n = np.stack([np.array([np.cos(th), np.sin(th), np.full(6, z)]) for z in (-0.6, 0.6)], axis=2)
    return dict(
        nodes=n + rng.normal(0, 0.03, n.shape),
        curr=np.array([8e4, 1.1e5]),
        xobs=rng.uniform(-0.35, 0.35, (3, 4)),
    )


def vpa_cohort(catch, xm, fterm, wt, matur):
    """Virtual population analysis, Baranov equation solved by Newton."""
    nyr, nage = catch.shape
    pop = np.zeros((nyr, nage))
    f = np.zeros_like(catch)
    ssb = np.zeros(nyr)
    for iy in range(nyr - 1, -1, -1):
        for ia in range(nage):
            if iy == nyr - 1 or ia == nage - 1:
                f[iy, ia] = fterm if iy == nyr - 1 else 0.5 * (f[iy, ia - 1] + f[iy, ia - 2])
                z = f[iy, ia] + xm
                pop[iy, ia] = catch[iy, ia] * z / (f[iy, ia] * (1.0 - math.exp(-z)))
            else:
                ratio = catch[iy, ia] / pop[iy + 1, ia + 1]
                ff = math.log(1.0 + ratio)
                while True:
                    z = ff + xm
                    ez = math.exp(z)
                    step = (ff / z * (ez - 1.0) - ratio) / (xm / z**2 * (ez - 1.0) + ff / z * ez)
                    ff -= step
                    if abs(step) < 1.0e-12:
                        break
                f[iy, ia] = ff
                pop[iy, ia] = pop[iy + 1, ia + 1] * math.exp(ff + xm)
            ssb[iy] += pop[iy, ia] * wt[ia] * matur[ia]
    return ssb, f


def example_vpa_cohort(rng):
    return dict(
        catch=rng.uniform(80, 120, (6, 5)) * 0.75 ** np.arange(5),
        xm=0.2,
        fterm=0.35,
        wt=np.array([0.5, 0.9, 1.5, 2.1, 2.8]),
        matur=np.array([0.1, 0.4, 0.8, 0.95, 1.0]),
    )


def minmod(a, b):
    if a * b <= 0.0:
        return 0.0
    return math.copysign(min(abs(a), abs(b)), a)


def waterflood(sw, poro, swc, sor, viscr, expo, dtdx, nstep):
    """Buckley-Leverett displacement, MUSCL upwind. sw is advanced in place."""
    n = len(sw)
    w = np.zeros(n + 2)
    flux = np.zeros(n + 1)
    oil = 0.0
    for istep in range(nstep):
        w[1 : n + 1] = sw
        w[0] = 1.0 - sor
        w[n + 1] = sw[n - 1]
        flux[0] = 1.0
        for i in range(1, n + 1):
            sface = w[i] + 0.5 * minmod(w[i] - w[i - 1], w[i + 1] - w[i])
            se = (sface - swc) / (1.0 - swc - sor)
            se = min(max(se, 0.0), 1.0)
            rkw = se**expo
            rko = (1.0 - se) ** 2
            flux[i] = rkw / (rkw + viscr * rko)
        for i in range(n):
            sw[i] = sw[i] - dtdx / poro[i] * (flux[i + 1] - flux[i])
        oil += dtdx * (1.0 - flux[n])
    return oil


def example_waterflood(rng):
    return dict(
        sw=0.27 + 0.35 * np.exp(-np.arange(10) / 2.5) + rng.normal(0, 0.001, 10),
        poro=rng.uniform(0.2, 0.26, 10),
        swc=0.18,
        sor=0.2,
        viscr=0.4,
        expo=2.4,
        dtdx=0.018,
        nstep=8,
    )
