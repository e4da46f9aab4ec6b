"""Writes the simulated data of the convolve-*.yaml jobs, and in NAME.txt what
numpy.convolve and SciPy's least_squares give for them. Run it in this folder."""
import numpy as np
from scipy.optimize import least_squares

rng = np.random.default_rng(1)
t = 2 + 0.25 * np.arange(32)
pulse = np.round(50 * np.exp(-((t - 3.2) / 0.4) ** 2), 4)


def convolved(k, g, shift=0.0):
    delayed = np.interp(t - shift, np.r_[t[0] - 0.25, t, t[-1] + 0.25], np.r_[0, g, 0])
    return np.convolve(np.exp(-k * (t - t[0])), delayed)[: len(t)] / g.sum()


def noisy(mean):
    return np.round(mean + rng.normal(0, 0.01, mean.shape), 4)


def expect(name, residuals, start):
    fit = least_squares(residuals, list(start.values()), jac="3-point", xtol=1e-15, ftol=1e-15, gtol=1e-15)
    rss, dof = fit.fun @ fit.fun, len(fit.fun) - len(start)
    errors = np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac)) * rss / dof)
    with open(name + ".txt", "w") as out:
        print(f"rss {rss:.10g}\ndof {dof}", file=out)
        for key, value, error in zip(start, fit.x, errors):
            print(f"{key} {value:.10g}\n{key}.stderr {error:.10g}", file=out)


# Two traces, each with its own response; the second lacks a cell.
pulses = [pulse, np.roll(pulse, 2) / 2]
y = noisy(np.array([0.05 + 3 * convolved(0.8, pulses[0], 0.1), 0.05 + 2 * convolved(0.4, pulses[1], 0.1)]))
y[1, 12] = np.nan
rows = np.column_stack([np.repeat([1, 2], len(t)), np.tile(t, 2), np.concatenate(pulses), y.ravel()])
np.savetxt("traces.csv", rows, "%.10g", ",", header="run,t,irf,y", comments="")

late = t > 3
expect("convolve-shift", lambda p: (y[0] - p[0] - p[1] * convolved(p[2], pulse, p[3]))[late], dict(c=0, a=3, k=1, shift=0.12))
expect(
    "convolve-traces",
    lambda p: (y - [p[0] + p[1 + i] * convolved(p[3 + i], pulses[i], p[5]) for i in range(2)])[~np.isnan(y)],
    {"c": 0, "a[1]": 3, "a[2]": 2, "k[1]": 1, "k[2]": 0.5, "shift": 0.12},
)

# Time runs along the top row.
g = np.exp(-((t - 3.2) / 0.4) ** 2)
psi = noisy(np.outer([1, 2, -1], convolved(0.6, g)))
np.savetxt("pulsed.csv", np.column_stack([[400, 500, 600], psi]), "%.10g", ",", header="wl," + ",".join(map(str, t)), comments="")
expect("convolve-matrix", lambda p: (psi - np.outer(p[:3], convolved(p[3], g)))[:, late].ravel(), {"a[400]": 1, "a[500]": 2, "a[600]": -1, "k": 1})
