"""Writes each case's data, and in expected.json what a fit must find.

The formulas are pyglotaran 0.7's, evaluated with NumPy and SciPy. Run it in this folder.
"""
import json

import numpy as np
from scipy.optimize import least_squares
from scipy.special import erfc

rng = np.random.default_rng(1)
T = np.round(np.r_[np.arange(-1, 1.5, 0.1), np.arange(1.5, 9, 0.3)], 1)
T0 = np.arange(30) / 8 + np.arange(30) ** 2 // 100 / 2
WL = np.arange(450.0, 701, 50)


def save(case, datasets, expected):
    for n, (t, wl, psi) in enumerate(datasets, 1):
        with open(f"{case}/data{n}.csv", "w") as f:
            print("t", *(f"{x:g}" for x in wl), sep=",", file=f)
            for x, row in zip(t, psi):
                print(f"{x:g}", *(f"{y:.10g}" for y in row), sep=",", file=f)
    with open(f"{case}/expected.json", "w") as f:
        print(json.dumps({k: float(f"{v:.10g}") for k, v in expected.items()}, indent=1), file=f)


def convolved(k, t, center, width, period=None):
    u = t - center
    y = np.exp(k * (k * width**2 / 2 - u)) * erfc((k * width**2 - u) / width / 2**0.5) / 2
    if period:
        y += (np.exp(-k * (u + period)) + np.exp(-k * (period / 2 - u))) / (1 - np.exp(-k * period))
    return y


def states(K, start, decay):
    values, vectors = np.linalg.eig(np.array(K, float))
    return np.array([decay(-v) for v in values]).T @ (vectors * np.linalg.solve(vectors, start)).T


def chain(rates, decay):
    return states(np.diag(rates[:-1], -1) - np.diag(rates), np.eye(len(rates))[0], decay)


def plain(k):
    return np.exp(-k * T0)


def spectra(n, m=len(WL)):
    return np.round(rng.uniform(0.5, 2, (n, m)), 2)


def target():
    E, back, psi = spectra(3), np.exp(-0.8) / 2, []
    for wl, e in zip(WL, E.T):
        d = 1e3 / wl - 1e3 / 550
        c = 0.3 + 0.2 * d - 0.05 * d * d
        decay = lambda k: convolved(k, T, c, 0.1 + 0.02 * d, 30) + 0.3 * convolved(k, T, c, 0.3 + 0.02 * d, 30)
        psi.append(np.c_[states([[-1, back], [1, -back - 0.1]], [0.75, 0.25], decay), 3 * 0.5 * decay(6)] @ e)
    save("target", [(T, WL, np.transpose(psi))], {
        "k_forward": 1, "k_back": back, "k_lifetime": 10, "irf_center": 0.3, "irf_narrow": 0.1, "irf_wide": 0.3,
        "irf_tail": 0.3, "irf_c1": 0.2, "irf_c2": -0.05, "irf_w1": 0.02,
        "sas_a[500]": E[0, 1], "sas_b[500]": E[1, 1], "sas_x[500]": E[2, 1]})


def oscillation():
    t, E, psi = np.arange(-30, 80) / 20, spectra(10, 3), []
    E[7:9] /= [[10], [100]]
    for shift, e in zip([0, 0.05, -0.03], E.T):
        columns = [sum(convolved(k, t, 0.3 - shift, w) for w in (0.1, 0.2)) / 2 / 2 for k in (1.5, 0.2)]
        for f, r in (30, 0.5), (20, -2):
            k, u = r + 2j * np.pi * 0.03 * f, t - 0.3 - shift
            z = sum(np.exp(k * (k * w * w / 2 - u)) * erfc(np.sign(r) * (k * w * w - u) / w / 2**0.5) for w in (0.1, 0.2))
            columns += [(1 + z.real) / 2, (1 + z.imag) / 2]
        u, w = t - (0.3 - shift), 0.15
        g = np.exp(-u * u / 2 / w**2)
        psi.append(np.transpose(columns + [g, -g * u / w**2, g * (u * u - w * w) / w**4, t * 0 + 1]) @ e)
    names = "sas_p sas_q doas_ring_cos doas_ring_sin doas_early_cos doas_early_sin".split()
    names += ["artifact_spectrum_1", "artifact_spectrum_2", "artifact_spectrum_3", "baseline"]
    save("oscillation", [(t, WL[:3], np.transpose(psi))], {
        "rate_1": 1.5, "wave_f1": 30, "wave_f2": 20, "wave_r1": 0.5, "wave_r2": -2, "spike_width": 0.15,
        "shift_2": 0.05, "shift_3": -0.03, **{n + "[500]": e for n, e in zip(names, E[:, 1])}})


def unconvolved():
    E, C = spectra(4), chain([1, 0.2], plain)
    z = plain(0.5 + 1j * (734 * 0.03 * 2 * np.pi % (8 / 0.06)))
    save("unconvolved", [(T0, WL, np.c_[C[:, 0] + plain(4), C[:, 1], z.real, z.imag] @ E)], {
        "p1": 1, "p2": 0.2, "p3": 4, "f": 734, "damping": 0.5,
        "sas_a[500]": E[0, 1], "doas_ring_cos[500]": E[2, 1], "doas_ring_sin[500]": E[3, 1]})


def linked():
    E, F = spectra(3), spectra(2)
    E[1, :3] = [0.6 * E[0, 0], 0.6 * E[0, 1], 0]
    E[2, [0, 3]] = F[1, [0, 3]] = 0
    F[0, 2] = -1
    double = lambda k: (2 * convolved(k, T, 0.3, 0.1) + 0.5 * convolved(k, T, 0.8, 0.1)) / 2.5
    save("linked", [
        (T, WL, chain([2, 0.5, 0.1], lambda k: convolved(k, T, 0.3, 0.1, 30)) @ E),
        (T0, WL[2:], 1.5 * np.c_[plain(1), plain(0.1)] / 2 @ E[[0, 2], 2:]),
        ([0], WL, 2 * E[:1]),
        (T, WL, np.c_[double(1), double(0.1)] / 2 @ F),
    ], {"k_1": 2, "k_2": 0.5, "k_3": 0.1, "k_4": 1, "irf_echo": 0.8, "irf_side": 0.5, "ratio_1": 0.6, "gain_1": 1.5, "gain_2": 2,
        "sas_a_default[550]": E[0, 2], "sas_b_default_free[600]": E[1, 3], "sas_c_default_free[700]": E[2, 5], "sas_a_other_day[550]": -1})


def spectral():
    def shapes(x):
        inner = np.maximum(1 + 2 * 0.3 * (x - 17000) / 2500, 1e-300)
        return np.array([4 * 0.5 ** ((2 * (x - 20000) / 3000) ** 2), 0.5 ** ((np.log(inner) / 0.3) ** 2)])

    wl, P, A = np.arange(440.0, 660, 15), spectra(3, 4), spectra(2, 2)
    save("spectral", [
        ([0, 1, 2, 3], wl, P.T @ np.r_[shapes(1e7 / wl), [wl * 0 + 1]]),
        (T0, wl, chain([1, 0.2], plain) @ A.T @ shapes(35 * wl)),
    ], {"blue_1": 20000, "blue_2": 3000, "red_1": 17000, "red_2": 2500, "red_3": 0.3, "k_1": 1, "k_2": 0.2,
        "profile_a_free[2]": P[0, 2], "profile_flat_free[2]": P[2, 2], "amplitude_a_b_full": A[0, 1], "amplitude_b_a_full": A[1, 0]})


def noisy(E):
    return np.round(chain([1, 0.2], plain) @ E + rng.normal(0, 0.02, (len(T0), len(WL))), 4)


def minimise(residuals, start):
    return least_squares(residuals, start, jac="3-point", xtol=1e-15, ftol=1e-15, gtol=1e-15)


def weighted():
    E = spectra(2)
    psi = noisy(E)
    w = np.ones_like(psi)
    w[:, 1:4] *= 0.3  # 500 to 600
    w[2:14, 2:5] *= 2  # 0.25 to 2.125; 550 to the last point but one
    fit = minimise(lambda p: (w * (psi - chain(p[:2], plain) @ p[2:].reshape(2, -1))).ravel(), np.r_[1, 0.2, E.ravel()])
    save("weighted", [(T0, WL, psi)], {"k_1": fit.x[0], "k_2": fit.x[1], "rss": 2 * fit.cost})


def penalty():
    both = lambda p: np.array([p[:6], np.r_[0.5 * p[0], p[6:], 0]])
    start = spectra(1, 10)[0]
    psi = noisy(both(start))

    def residuals(p):
        E = both(p[2:])
        return np.r_[(psi - chain(p[:2], plain) @ E).ravel(), 0.5 * (E[0, [0, 1, 3, 4]].sum() - 0.8 * E[1].sum())]

    fit = minimise(residuals, np.r_[1, 0.2, start])
    save("penalty", [(T0, WL, psi)], {"k_1": fit.x[0], "k_2": fit.x[1], "rss": (fit.fun[:-1] ** 2).sum()})


for case in target, oscillation, unconvolved, linked, spectral, weighted, penalty:
    case()
