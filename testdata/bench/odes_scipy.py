"""least_squares over solve_ivp.

usage: odes_scipy.py STEM    fits once for each line of standard input; see `odes` for the lines
"""

import signal
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

stem = sys.argv[1]
table, setup = np.loadtxt(stem + ".csv", delimiter=",", skiprows=1), np.loadtxt(stem + ".setup")
times, observed = table[:, 0].copy(), table[:, 1:].T.copy()
start, (gains, peaks, fixed), chosen = setup[0, 3:], setup[1:, :3].T, setup[1:, 3:]
n, m = chosen.shape
code = {"np": np}
exec(Path(stem + ".py").read_text(), code)


def block_diagonal(t, y, *theta):
    blocks = np.zeros((1 + m, n, 1 + m, n))
    np.einsum("aiaj->aij", blocks)[:] = code["jacobian"](t, y[:n], *theta)
    return blocks.reshape(len(y), -1)


def fit(method, rtol, ftol, step):
    rates, jacobian, atol, slopes0 = code["rates"], code["jacobian"], rtol * peaks, []
    if step == 0:
        rates, jacobian, slopes0 = code["extended"], block_diagonal, chosen.T.ravel()
        atol = np.outer([1, *(1 / abs(start))], atol).ravel()
    options = {"jac": jacobian} if method in ("LSODA", "Radau", "BDF") else {}
    last = {}

    def solve(theta):
        if (key := theta.tobytes()) not in last:
            y0 = np.concatenate([fixed + chosen @ theta, slopes0])
            y = solve_ivp(rates, (0, times[-1]), y0, method, times, args=theta.tolist(), rtol=rtol, atol=atol, **options).y
            last[key] = y.reshape(-1, n, len(times)) * gains[:, None]
        return last[key]

    derivatives = {"diff_step": step} if step else {"jac": lambda theta: solve(theta)[1:].reshape(m, -1).T}
    found = least_squares(lambda theta: (solve(theta)[0] - observed).ravel(), start, method="lm", x_scale="jac", ftol=ftol, **derivatives)
    variance = 2 * found.cost / (observed.size - m)
    return [*found.x, *np.sqrt(variance * np.diag(np.linalg.inv(found.jac.T @ found.jac)))]


def give_up(*_):
    raise TimeoutError


signal.signal(signal.SIGPROF, give_up)
warnings.simplefilter("ignore")
for line in sys.stdin:
    method, *numbers = line.split()
    rtol, ftol, step, limit = map(float, numbers)
    wall, cpu = time.perf_counter(), time.process_time()
    try:
        signal.setitimer(signal.ITIMER_PROF, limit)
        result = fit(method, rtol, ftol, step)
        signal.setitimer(signal.ITIMER_PROF, 0)
    except (TimeoutError, ValueError, OverflowError):
        result = []
    signal.setitimer(signal.ITIMER_PROF, 0)
    print("result", time.perf_counter() - wall, time.process_time() - cpu, *result, flush=True)
