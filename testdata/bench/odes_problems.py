"""The differential equations to fit: seeded data, the job, the peers' code and a reference optimum."""

from dataclasses import dataclass

import numpy as np
import sympy
from scipy.integrate import solve_ivp
from sympy.codegen.rewriting import create_expand_pow_optimization


@dataclass
class Problem:
    stiff: bool
    rates: dict
    initial: dict  # a number or a parameter; other states start at 0
    parameters: dict  # name: (truth, start)
    gains: list  # every state is observed, times its gain
    times: np.ndarray
    sigma: float


PROBLEMS = {
    "fitzhugh": Problem(
        stiff=False,
        rates={"V": "c*(V - V**3/3 + R)", "R": "-(V - a + b*R)/c"},
        initial={"V": "V0", "R": "R0"},
        parameters={"a": (0.2, 0.3), "b": (0.2, 0.3), "c": (3, 2.5), "V0": (-1, -0.8), "R0": (1, 0.8)},
        gains=[1, 1],
        times=np.linspace(0.1, 20, 200),
        sigma=0.1,
    ),
    "robertson": Problem(
        stiff=True,
        rates={"A": "-k1*A + k3*B*C", "B": "k1*A - k3*B*C - k2*B**2", "C": "k2*B**2"},
        initial={"A": 1},
        parameters={"k1": (0.04, 0.08), "k2": (3e7, 1.5e7), "k3": (1e4, 2e4)},
        gains=[1, 30000, 1],
        times=np.logspace(-4, 5, 100),
        sigma=0.01,
    ),
}


def job(name, p):
    def block(pairs, indent):
        return "".join(f"{' ' * indent}{key}: {value}\n" for key, value in pairs)

    lines = "".join(f"  - y{x} ~ {x if gain == 1 else f'{gain}*{x}'}\n" for x, gain in zip(p.rates, p.gains))
    return (
        f"data: {name}.csv\nodes:\n  time: t\n  rates:\n{block(p.rates.items(), 4)}"
        f"  initial:\n{block(p.initial.items(), 4)}model:\n{lines}"
        f"parameters:\n{block(((k, v[1]) for k, v in p.parameters.items()), 2)}"
    )


def equations(p):
    """The rates, the same followed by the sensitivity equations, and the Jacobian, in y and p."""
    n, m = len(p.rates), len(p.parameters)
    y, theta = sympy.symbols(f"y:{n * (1 + m)}"), sympy.symbols(f"p:{m}")
    names = {**dict(zip(p.rates, y)), **dict(zip(p.parameters, theta))}
    rates = sympy.Matrix([sympy.sympify(rate, names) for rate in p.rates.values()])
    jacobian = rates.jacobian(y[:n])
    slopes = jacobian * sympy.Matrix(m, n, y[n:]).T + rates.jacobian(theta)
    return list(rates), [*rates, *slopes.T], jacobian


def python_code(p):
    """Arithmetic on Python's floats, which for so few states is faster than on arrays."""
    rates, extended, jacobian = equations(p)

    def function(name, values, size, result):
        shared, values = sympy.cse(values)
        body = "".join(f"    {k} = {v}\n" for k, v in shared)
        states, parameters = (", ".join(f"{s}{i}" for i in range(n)) for s, n in (("y", size), ("p", len(p.parameters))))
        return f"def {name}(t, y, {parameters}):\n    {states} = y.tolist()\n{body}    return {result.format(values)}\n"

    n = len(rates)
    return (
        function("rates", rates, n, "{}")
        + function("extended", extended, len(extended), "{}")
        + function("jacobian", list(jacobian), n, f"np.array({{}}).reshape({n}, {n})")
    )


def c_code(p):
    """deSolve's compiled model. The extended system's Jacobian is its block diagonal, as a band."""
    rates, extended, jacobian = equations(p)
    n, m = len(rates), len(p.parameters)
    products = create_expand_pow_optimization(4)

    def assign(targets, values):
        return "".join(f"  {k} = {sympy.ccode(products(v))};\n" for k, v in zip(targets, values))

    def derivative(name, values):
        head = f"void {name}(int *n, double *t, double *y, double *f, double *out, int *ip)"
        return f"{head} {{\n{assign((f'f[{i}]' for i in range(len(values))), values)}}}\n"

    def matrix(name, loop, place):
        head = f"void {name}(int *n, double *t, double *y, int *ml, int *mu, double *d, int *rows, double *out, int *ip)"
        return f"{head} {{ {loop} {{\n{assign((place(i, j) for i in range(n) for j in range(n)), jacobian)}}} }}\n"

    return (
        "".join(f"#define {s}{i} {s}[{i}]\n" for s, size in (("y", len(extended)), ("p", m)) for i in range(size))
        + f"static double p[{m}];\nvoid init(void (*get)(int *, double *)) {{ int m = {m}; get(&m, p); }}\n"
        + derivative("rates", rates)
        + derivative("extended", extended)
        + matrix("jacobian", "", lambda i, j: f"d[{i} + {j} * *rows]")
        + matrix("band", f"for (int b = 0; b < *n; b += {n})", lambda i, j: f"d[*mu + {i - j} + (b + {j}) * *rows]")
    )


def prepare(name, folder):
    """Write the files, and return the reference estimates and standard errors."""
    p = PROBLEMS[name]
    n, m = len(p.rates), len(p.parameters)
    truth, start = np.array(list(p.parameters.values()), float).T
    # The initial state is fixed + chosen @ parameters.
    initial = [p.initial.get(x, 0) for x in p.rates]
    fixed = np.array([0 if isinstance(v, str) else v for v in initial], float)
    chosen = np.array([[v == k for k in p.parameters] for v in initial], float)
    source, code = python_code(p), {"np": np}
    exec(source, code)
    gains = np.array(p.gains, float)

    def solve(theta):
        y0 = np.concatenate([fixed + chosen @ theta, chosen.T.ravel()])
        atol = 1e-14 / np.outer([1, *truth], gains).ravel()
        method = "LSODA" if p.stiff else "DOP853"
        y = solve_ivp(code["extended"], (0, p.times[-1]), y0, method, p.times, args=theta, rtol=1e-13, atol=abs(atol)).y
        y = y.reshape(1 + m, n, -1) * gains[:, None]
        return y[0], y[1:].reshape(m, -1).T

    exact = solve(truth)[0]
    observed = exact + np.random.default_rng(1).normal(0, p.sigma, exact.shape)
    header = ",".join(["t", *(f"y{x}" for x in p.rates)])
    np.savetxt(folder / f"{name}.csv", np.vstack([p.times, observed]).T, "%.17g", ",", header=header, comments="")
    (folder / f"{name}.yaml").write_text(job(name, p))
    (folder / f"{name}.py").write_text(source)
    (folder / f"{name}.c").write_text(c_code(p))
    setup = np.column_stack([gains, abs(exact).max(axis=1) / gains, fixed, chosen])
    np.savetxt(folder / f"{name}.setup", np.vstack([[0, 0, 0, *start], setup]))

    theta = truth
    for _ in range(30):
        fitted, slopes = solve(theta)
        residual, inverse = (observed - fitted).ravel(), np.linalg.pinv(slopes * truth) * truth[:, None]
        stderr = np.sqrt((inverse**2).sum(axis=1) * (residual @ residual) / (residual.size - m))
        step = inverse @ residual
        theta = theta + step
        if max(abs(step) / stderr) < 1e-8:
            return theta, stderr
    raise RuntimeError(f"{name}: the reference fit did not converge")
