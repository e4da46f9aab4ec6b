"""Simulates doses.csv, the data of doses.yaml."""
import numpy as np
from scipy.integrate import solve_ivp

rng = np.random.default_rng(1)
Vmax, Km = 30, 4
times = np.array([0.5, 1, 2, 3, 4, 6, 8, 12, 16, 24, 30])
with open("doses.csv", "w") as out:
    print("subject,dose,t,conc", file=out)
    for subject, dose, V in zip("ABCD", [100, 200, 400, 800], [42, 35, 50, 45]):
        def rate(t, y):
            return (dose / 2 if t < 2 else 0) - Vmax * (y / V) / (Km + y / V)

        amount = solve_ivp(rate, (0, 30), [0], t_eval=times, rtol=1e-10, atol=1e-12, max_step=0.05).y[0]
        for t, conc in zip(times, amount / V * np.exp(rng.normal(0, 0.05, len(times)))):
            print(f"{subject},{dose},{t:g},{conc:.4g}", file=out)
