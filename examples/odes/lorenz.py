"""Simulates lorenz.csv, the data of lorenz.yaml."""
import numpy as np
from scipy.integrate import solve_ivp


def rates(_, state):
    x, y, z = state
    return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z


t = np.arange(151) * 0.1
x = solve_ivp(rates, (0, t[-1]), [-5, -7, 20], "DOP853", t, rtol=1e-12, atol=1e-12).y[0]
signal = x + np.random.default_rng(1).normal(0, 0.5, len(t))
np.savetxt("lorenz.csv", np.c_[t, signal], "%.1f,%.3f", header="t,signal", comments="")
