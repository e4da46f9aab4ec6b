"""Writes reference.txt: formulas as written, with values and derivatives from mpmath.

Each formula is followed by lines of x, a, b, the value, and the derivatives by x, a and b.
"""
import random
from mpmath import mp, mpf, exp, log, log1p, log10, erf, erfc, ncdf, npdf

mp.dps = 1000  # enough for 1 - erf(45) to keep the digits of a difference
random.seed(1)
WIDE = [-800, -709.5, -300, -40, -3, -0.2, -1e-9, 1e-13, 0.1, 2, 45, 300, 707, 709.7, 800]
BELOW = [x for x in WIDE if x < 0]
ABOVE = [x for x in WIDE if x > 0]
TAME = [x for x in WIDE if x < 700]
NORMAL = [-45, -39, -9, -1, -1e-9, 0.3, 2, 9, 39, 45]
SMALL = [-0.9, -1e-5, -1e-17, 1e-12, 1e-3, 0.7, 30]
CASES = [
    ("exp(x)/(b + exp(x))", WIDE),
    ("a*exp(x)/(1 + exp(x))", WIDE),
    ("a/(1 + exp(x))*exp(x)", WIDE),
    ("a/(1 + exp(x))", WIDE),
    ("a/(1 + b*exp(-x))", WIDE),
    ("(a + 7*b*exp(-x))/(b + 0.5*exp(-x))", WIDE),
    ("(a + 3*b*10^(x/2))/(1 + 10^(x/2))", WIDE),
    ("exp(x)/(1 + exp(x))^2", [x for x in WIDE if abs(x) > 0.01]),
    ("exp(-x)/(b*(1 + exp(-x))*(a + exp(-x)))", WIDE),
    ("exp(x)*(b + exp(x))^-2", WIDE),
    ("exp(x)/(exp(x) - 1)^2", WIDE),
    ("a/(exp(x) - 1)", WIDE),
    ("(1 - exp(x))/(1 + b*exp(x))", WIDE),
    ("exp(x/2)/(b + exp(x))", WIDE),
    ("exp(x + a)/(exp(x + a) + exp(2*x + b))", WIDE),
    ("exp(x)/(exp(x) + exp(a - x) + exp(b))", WIDE),
    ("exp(x)*exp(x + a)/(1 + exp(x) + exp(x)*exp(x + a))", WIDE),
    ("1 - 1/(1 + exp(-x))", WIDE),
    ("log(normcdf(x))", NORMAL),
    ("log(1 - normcdf(x))", NORMAL),
    ("log(0.5*(1 + erf(x)))", NORMAL[:5]),
    ("log(erfc(x))", NORMAL),
    ("log(normpdf(x)/b)", NORMAL),
    ("log(normcdf(x + a) - normcdf(x - b))", NORMAL),
    ("log(0.3*normpdf(x/a)/a + 0.7*normpdf(x - b))", NORMAL),
    ("normpdf(x)/normcdf(x)", NORMAL),
    ("log(logistic(x))", WIDE),
    ("log(1 - logistic(x))", WIDE),
    ("log(exp(x)/(1 + exp(x)))", WIDE),
    ("log(1 - exp(x)/(1 + exp(x)))", WIDE),
    ("log(1 + exp(x))", WIDE),
    ("log1p(b*exp(x))", WIDE),
    ("log10(1 + 10^x)", WIDE),
    ("log(1 - exp(x))", BELOW),
    ("log(exp(x) - 1)", ABOVE),
    ("log(exp(x + a) + exp(2*x + b))", WIDE),
    ("log(a*exp(-x) + b*exp(-2*x))", WIDE),
    ("log(1 + x)", SMALL),
    ("exp(x) - 1", TAME),
    ("a*(1 - exp(x))", TAME),
    ("exp(x*x + a*x)*erfc(x + a)", NORMAL[2:]),
    ("exp(x*x)*(1 - erf(x))", NORMAL[2:]),
    ("(1 + x)^(1000*a)", SMALL[1:5]),
    ("(1 - x)^(-a)", SMALL[:6]),
    ("1 - (1 + x)^(-a)", SMALL),
    ("(1 + b*exp(x))^(-a/100)", WIDE),
    ("a/(1 + exp(x))^0.01", WIDE),
]
NAMES = dict(exp=exp, log=log, log1p=log1p, log10=log10, erf=erf, erfc=erfc, normcdf=ncdf, normpdf=npdf,
             logistic=lambda u: 1 / (1 + exp(-u)))

with open("reference.txt", "w") as out:
    for formula, xs in CASES:
        print(formula, file=out)
        f = eval("lambda x, a, b: " + formula.replace("^", "**"), NAMES)
        for x in xs:
            point = [x, round(random.uniform(1.2, 2), 2), round(random.uniform(0.3, 0.8), 2)]
            at, step = [mpf(v) for v in point], mpf(10) ** -40
            results = [f(*at)]
            for i in range(3):
                moved = [v + step * (i == j) for j, v in enumerate(at)]
                results.append((f(*moved) - results[0]) / step)
            print("", *point, *(float(v) for v in results), file=out)
