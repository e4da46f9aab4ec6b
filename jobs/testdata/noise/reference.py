"""Writes what SciPy makes of d.csv to scipy.csv. Run in this folder."""
import numpy as np
from scipy import odr, optimize

d = np.genfromtxt("d.csv", delimiter=",", names=True)
out = open("scipy.csv", "w")
out.write("case,key,value\n")
one = np.ones(len(d))


def put(case, keys, values):
    for key, value in zip(keys, values):
        out.write(f"{case},{key},{value:.10g}\n")


def orthogonal(case, f, x, y, sx, sy, start, names="abc"):
    fit = odr.ODR(odr.RealData(x, y, sx, sy), odr.Model(f), start, sstol=1e-15, partol=1e-15, maxit=999)
    fit.set_job(deriv=1)
    r = fit.run()
    names = list(names)[: len(start)]
    put(case, names + [n + ".stderr" for n in names] + ["chi2"], [*r.beta, *np.sqrt(np.diag(r.cov_beta)), r.sum_square])


x, u, y, z, s = (d[k] for k in "xuyzs")
orthogonal("predictor", lambda p, x: p[0] * np.exp(p[1] * x), x, y, 0.2 * s, s, [2, 0.3])
orthogonal("two predictors", lambda p, v: p[0] + p[1] * v[0] + p[2] * v[1] ** 2, [x, u], z, [0.1 * one, 0.2 * s], s, [1, 0, 0.5])
orthogonal("shared predictor", lambda p, x: np.array([p[0] + p[1] * x, p[2] * np.exp(x / 2)]), x, [y, d["size"]], 0.2 * one, [s, 3 * one], [2, 1.5, 2.7])
orthogonal("predictor per", lambda p, x: p[d["g"].astype(int) - 1] + p[3] * x, x, y, 0.2 * s, 0.5 * one, [2, 2, 2, 1.5], ["a[1]", "a[2]", "a[3]", "b"])

for case, cost in ("absolute", one), ("absolute sigma", 1 / s):
    r = optimize.linprog(np.r_[0, 0, cost, cost], A_eq=np.c_[one, u, np.diag(one), -np.diag(one)], b_eq=z, bounds=[(None, None)] * 2 + [(0, None)] * 2 * len(d))
    put(case, ["a", "b", "objective"], [*r.x[:2], r.fun])
for loss in "huber", "cauchy":
    r = optimize.least_squares(lambda p: p[0] * np.exp(p[1] * x) - d["wild"], [2, 0.3], "3-point", loss=loss, f_scale=0.4, xtol=1e-15, ftol=1e-15, gtol=1e-15)
    put(loss + " scale", ["a", "b", "objective"], [*r.x, 2 * r.cost])
