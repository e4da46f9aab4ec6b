"""Writes functions.txt and convolve.txt, beside itself, with mpmath and NumPy.

A line of functions.txt is a function's name, its arguments, its value and its
derivative by each argument. Definitions are written out as the manual has them.
"""
from itertools import product
from pathlib import Path

import numpy as np
from mpmath import mp, mpf

mp.dps = 400  # differences of values as far apart as 1 and 1e-300


def decay(t, k, center, sigma):
    u, s = t - center, abs(sigma)
    return mp.exp(k**2 * s**2 / 2 - k * u) * mp.erfc((k * s**2 - u) / (s * mp.sqrt(2))) / 2


def voigt(x, center, sigma, gamma):
    z = mp.mpc(x - center, abs(gamma)) / (abs(sigma) * mp.sqrt(2))
    return (mp.exp(-z**2) * mp.erfc(-1j * z)).real / (abs(sigma) * mp.sqrt(2 * mp.pi))


def skewed(x, center, fwhm, b):
    z = 2 * (x - center) / fwhm
    if 1 + b * z <= 0:
        return mpf(0)
    return mp.exp(-mp.log(2) * (mp.log(1 + b * z) / b if b else z) ** 2)


def each(*points):
    return [(x,) for x in points]


line = each(-700, -30, -1.5, -1e-9, 0, 1e-30, 0.3, 2, 30, 700)
positive = each(1e-300, 1e-9, 0.3, 1 - 1e-12, 1 + 1e-12, 2, 1000, 1e300)
angles = each(-1e6, -2, 0, 1e-9, 0.7, np.pi / 2, np.pi, 100, 5e8, 1e15, 1e22)
unit = each(-1 + 1e-12, -0.6, 0, 1e-9, 0.8, 0.9999, 1 - 1e-9, 1 - 1e-15)
tails = each(-26, -5, -0.5, 0, 1e-9, 1, 5, 26)
steps = each(-2.5, -1e-9, 0.3, 7.9)
gammas = each(-20.3, -0.5, 1e-9, 0.5, 1.2, 3, 32.9, 33.1, 100.5, 170)
peaks = [(x, 1.5, w) for x, w in product([-20, 1, 1.5, 1.75, 4], [0.75, -2, 1e4])]
waves = [(t, k, w, 0.5, s) for t, (k, w, s) in product([-2, 0.5, 1, 40], [(0.3, 2, 0.25), (0, -1, -1), (20, 9, 0.5)])]

functions = {
    "exp": (mp.exp, line), "expm1": (mp.expm1, line),
    "log": (mp.log, positive), "ln": (mp.log, positive), "log10": (mp.log10, positive),
    "log2": (lambda x: mp.log(x, 2), positive), "log1p": (mp.log1p, positive + each(-1 + 1e-12, -1e-20)),
    "sqrt": (mp.sqrt, positive),
    "pow": (mp.power, list(product([1e-30, 0.3, 1, 1.0001, 10, 1e30], [-2.5, -1, 0, 1e-9, 0.5, 1, 3])) + [(1.001, 500)]),
    "abs": (abs, steps), "sign": (mp.sign, steps), "floor": (mp.floor, steps), "ceil": (mp.ceil, steps),
    "min": (min, [(1, 2), (3, -2)]), "max": (max, [(1, 2), (3, -2)]),
    "sin": (mp.sin, angles), "cos": (mp.cos, angles), "tan": (mp.tan, angles),
    "asin": (mp.asin, unit), "acos": (mp.acos, unit), "atan": (mp.atan, line + each(1e100)),
    "atan2": (mp.atan2, list(product([-2, 1e-9, 1e40], [-3, 0, 1e-20, 5]))),
    "sinh": (mp.sinh, line), "cosh": (mp.cosh, line), "tanh": (mp.tanh, line + each(300, 800)),
    "erf": (mp.erf, tails), "erfc": (mp.erfc, tails),
    "erfcx": (lambda x: mp.exp(x * x) * mp.erfc(x), tails + each(1e3, 1e9)),
    "gamma": (mp.gamma, gammas), "lgamma": (lambda x: mp.log(abs(mp.gamma(x))), gammas + each(1e9)),
    "logistic": (lambda x: 1 / (1 + mp.exp(-x)), line + each(-800, 800)),
    "normcdf": (mp.ncdf, tails + each(-37, 37)), "normpdf": (mp.npdf, tails + each(-37, 50)),
    "gaussian": (lambda x, c, s: mp.exp(-(x - c) ** 2 / (2 * s**2)), peaks),
    "lorentzian": (lambda x, c, g: 1 / (1 + ((x - c) / g) ** 2), peaks + [(1e60, 0, 1)]),
    "voigt": (voigt, [(x, 1.5, *w) for x, w in product([-300, 1.5, 2, 9], [(1, 0.5), (-1, -0.5), (1e-4, 2), (2, 1e-6)])]),
    "skewed_gaussian": (skewed, [(x, 1.5, 2, b) for x, b in product([-3, 0, 1.501, 2, 9], [-0.4, 0, 1e-9, 0.6])] + [(2, 1, -3, 0.5)]),
    "decay": (decay, [(t, k, 0.5, s) for t, k, s in product([-5, 0, 0.5, 1, 60], [-0.1, 0, 0.7, 100], [0.25, -2])]),
    "decay_cos": (lambda t, k, w, c, s: decay(t, mp.mpc(k, -w), c, s).real, waves),
    "decay_sin": (lambda t, k, w, c, s: decay(t, mp.mpc(k, -w), c, s).imag, waves),
}


def slope(f, args, i):
    h = mpf(10) ** -40 * (abs(args[i]) if f in (mp.log, mp.log10, mp.sqrt) or 0 < abs(args[i]) < 1e-20 or abs(args[i]) > 1e30 else 1)
    up, down = (f(*args[:i], args[i] + d, *args[i + 1:]) for d in (h, -h))
    return (up - down) / (2 * h)


def text(numbers):
    return " ".join(repr(float(x)) for x in numbers)


here = Path(__file__).parent
with open(here / "functions.txt", "w") as out:
    for name, (f, points) in functions.items():
        for point in points:
            args = [mpf(x) for x in point]
            print(name, text([*args, f(*args), *(slope(f, args, i) for i in range(len(args)))]), file=out)

# A line of convolve.txt is a shift, then exp(-t/1.3) convolved with g delayed by it.
t = 5 + 0.25 * np.arange(12)
g = np.array([1, 4, 9, 5, 2, 1, 0, 0.5, 0, 0, 0.25, 2])
with open(here / "convolve.txt", "w") as out:
    for shift in [0, 0.1, 0.5, -0.35, 2.9, 1e9, -1e9]:
        delayed = np.interp(t - shift, [t[0] - 0.25, *t, t[-1] + 0.25], [0, *g, 0])
        print(text([shift, *np.convolve(np.exp(-(t - t[0]) / 1.3), delayed)[:len(t)] / g.sum()]), file=out)
