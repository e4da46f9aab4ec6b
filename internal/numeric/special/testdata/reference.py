"""Writes the tables beside it with mpmath: arguments, then values.

An optional argument multiplies the number of random points, for a closer look.
"""
import random
import sys

from mpmath import mp, mpc, mpf, diff, digamma, erfc, exp, log1p, pi, sqrt

mp.dps = 120
random.seed(1)
density = int(sys.argv[1]) if len(sys.argv) > 1 else 1


def between(low, high, count=12):
    return [float(f"{random.uniform(low, high):.6g}") for _ in range(count * density)]


def decades(low, high, sign=1):
    return [float(f"{sign * 10**power:.6g}") for power in between(low, high)]


def write(name, function, points):
    with open(name + ".txt", "w") as table:
        for point in points:
            point = point if isinstance(point, tuple) else (point,)
            print(*point, *map(float, function(*map(mpf, point))), file=table)


def with_slope(f):
    return lambda x: (f(x), diff(f, x))


def voigt(x, sigma, gamma):
    """The derivatives follow from w' = 2i/sqrt(pi) - 2zw, with digits to spare for its cancellation."""
    with mp.workdps(450):
        z = mpc(x, gamma) / (sigma * sqrt(2))
        w = exp(-z * z) * erfc(-1j * z)
        slope, height = 2j / sqrt(pi) - 2 * z * w, 1 / (sigma * sqrt(2 * pi))
        by_z = height * slope / (sigma * sqrt(2))
        return height * w.real, by_z.real, -height * (w + z * slope).real / sigma, -by_z.imag


def wave(u, k, omega, sigma):
    with mp.workdps(450):
        rate = mpc(k, -omega)
        value = exp((rate * sigma) ** 2 / 2 - rate * u) * erfc((rate * sigma - u / sigma) / sqrt(2)) / 2
        return value.real, value.imag


write("erfcx", with_slope(lambda x: exp(x * x) * erfc(x)), between(-26, 0) + between(0, 6) + between(4, 30) + decades(1, 12) + [4.0])
write("digamma", lambda x: [digamma(x)], between(0, 3) + between(1.3, 1.6) + between(3, 20) + decades(-300, 300) + decades(-300, -1, -1)
      + [1.4616321449683622, -0.25, -1.5, -2.999999999, -7.000001, -1000.25, -1e15 - 0.5])
write("logistic", lambda x: [1 / (1 + exp(-x))], between(-5, 5) + between(-740, 40) + [-800.0, 800.0])
write("log1p", with_slope(lambda x: log1p(x) / x),
      between(-1, 1) + between(-0.2, 0.2) + decades(-20, 0) + decades(-20, -1, -1) + decades(0, 30) + [-0.999999999999])
write("voigt", voigt,
      [(x, 1.0, gamma) for xs in [(-4, 4), (4, 13), (11, 37)] for gammas in [decades(-30, -2), decades(-2, 1), between(7, 13), [0.0] * 4]
       for x, gamma in zip(between(*xs), gammas)]
      + list(zip(decades(-12, 0), decades(-1, 1), decades(-3, 2))) + list(zip(decades(-3, 12), decades(-12, 0), decades(-9, 3)))
      + [(0.0, 0.5, 0.3), (0.0, 1.0, 0.0), (1.0, 0.001, 2.0), (59.0, 0.5, 0.3), (3e-150, 1e-150, 2e-150), (3e150, 1e150, 2e150)])
write("wave", wave,
      [(u, k, omega, sigma) for k, omega, sigma in [(0.5, 4.0, 0.2), (0.05, -4.0, 0.2), (0.5, 300.0, 0.2), (50.0, 1e-9, 1.0), (0.0, 9.0, 1.0),
                                                    (-2.0, 1.0, 0.5), (0.7, 0.0, 0.1), (1e4, 0.0, 1.0), (-3.0, 0.0, 0.5), (9.0, 0.0, 1.0)]
       for u in between(-2, 2, 4) + between(-12, 30, 4) + [0.0, -100.0]])
