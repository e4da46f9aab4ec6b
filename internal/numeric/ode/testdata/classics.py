"""Prints classics.json: for each problem, rows of a time, the states and their slopes, from SciPy."""
import json

import numpy as np
from scipy.integrate import solve_ivp


def robertson(A, B, C, a, b, c):
    return [c*B*C - a*A, a*A - c*B*C - b*B*B, b*B*B]


PROBLEMS = {
    "lotka": (lambda x, y, a, b, c, d: [a*x - b*x*y, d*x*y - c*y], [1.5, 1, 3, 1], [1, 1], np.linspace(0, 20, 12)[1:]),
    "fitzhugh": (lambda V, R, a, b, c: [c*(V - V**3/3 + R), -(V - a + b*R)/c], [.2, .2, 3], [-1, 1], np.linspace(0, 20, 12)[1:]),
    "lorenz": (lambda x, y, z, s, r, b: [s*(y - x), x*(r - z) - y, x*y - b*z], [10, 28, 8/3], [-8, 7, 27], np.linspace(0, 5, 12)[1:]),
    "robertson": (robertson, [.04, 3e7, 1e4], [1, 0, 0], np.logspace(-4, 5, 19)),
    "robertson_late": (robertson, [.04, 3e7, 1e4], [1, 0, 0], np.logspace(5, 9, 9)),
    "van_der_pol": (lambda x, v, m: [v, m*(1 - x*x)*v - x], [1000], [2, 0], np.linspace(0, 2000, 8)[1:]),
}


def solve(f, p, x0, times):
    n, m = len(x0), len(p)
    by_inputs = np.eye(m, m + n)

    def rates(_, y):
        # Complex steps give the slopes' rates exactly.
        x = y[:n, None] + 1e-100j*y[n:].reshape(m + n, n).T
        v = np.array(f(*x, *(np.array(p)[:, None] + 1e-100j*by_inputs)))
        return np.r_[v[:, 0].real, 1e100*v.imag.T.ravel()]

    y0 = np.r_[x0, np.zeros(n*m), np.eye(n).ravel()]
    stiff = max(p) >= 1000
    atol = np.r_[[1e-24 if f is robertson else 1e-15]*n, np.repeat(1e-15/np.r_[p, [1]*n], n)]
    s = solve_ivp(rates, (0, times[-1]), y0, "LSODA" if stiff else "DOP853", times, rtol=1e-13, atol=atol)
    assert s.success
    return np.c_[s.t, s.y.T].tolist()


print(json.dumps({name: solve(*problem) for name, problem in PROBLEMS.items()}).replace("], ", "],\n"))
