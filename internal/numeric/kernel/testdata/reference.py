"""Writes the tables beside it with mpmath: arguments, then the correctly rounded value.

An optional argument multiplies the number of random points, for a closer look.
"""
import math
import random
import sys

from mpmath import mp, mpf, erfc, exp, log, pi, sqrt

mp.dps = 80
random.seed(1)
density = int(sys.argv[1]) if len(sys.argv) > 1 else 1


def between(low, high, count=30):
    return [random.uniform(low, high) for _ in range(count * density)]


def decades(low, high):
    return [10**power for power in between(low, high)]


def write(name, function, points):
    with open(name + ".txt", "w") as table:
        for point in points:
            point = point if isinstance(point, tuple) else (point,)
            print(*point, float(function(*map(mpf, point))), file=table)


def erfcx(x):
    return exp(x * x) * erfc(x) if x < 1e12 else 1 / (x * sqrt(pi))


def decay(u, k, sigma):
    return exp(k * k * sigma**2 / 2 - k * u) * erfc((k * sigma - u / sigma) / sqrt(2)) / 2


write("exp", exp, between(-1, 1) + between(-30, 30) + between(-708, 708) + between(-747, -707) + between(707, 710)
      + [709.782712893384, math.nextafter(709.782712893384, 710), -745.13, -745.14, 708.0, -708.0, 1e-300])
write("log", log, between(0.5, 2) + between(0.999, 1.001) + decades(-307, 308) + decades(-323, -307)
      + [5e-324, sys.float_info.min, sys.float_info.max, math.nextafter(1, 0), math.nextafter(1, 2)])
write("erfcx", erfcx, between(-1, 1) + between(0, 8) + between(-27, 0) + decades(0, 10) + decades(-300, 300)
      + [-26.62, -26.63, 2.0**27, sys.float_info.max])
write("decay", decay, [(sigma * t, k, sigma)
                       for k, sigma in [(0.7, 0.1), (50.0, 1.0), (1e4, 1.0), (0.0, 2.0), (-3.0, 0.5), (1e-3, 1e-9), (6.0, 1.0)]
                       for t in [-100, -30, -8, -2.5, -0.3, 0, 0.6, 1.7, 4, 6, 8.4, 8.7, 14, 15, 37, 52, 300]])
