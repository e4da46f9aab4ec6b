"""Simulates equilibrium.csv, the data of target.yaml."""
import numpy as np
from scipy.special import erfc

k1, kf, kb, ktrap, kred = 0.8, 0.12, 0.04, 0.06, 0.005
rates = np.array([[k1, 0, 0], [-k1, kf + ktrap, -kb], [0, -kf, kb + kred]])
sigma, noise = 0.25, 0.003
t = np.round(np.r_[np.arange(-1, 3, 0.2), np.geomspace(3, 300, 40)], 2) + 0.0
wl = np.arange(650, 770, 5)

k, vectors = np.linalg.eig(rates)
u = t[:, None]
decays = np.exp(k**2 * sigma**2 / 2 - k * u) * erfc((k * sigma**2 - u) / sigma / 2**0.5) / 2
states = decays * np.linalg.solve(vectors, [1, 0, 0]) @ vectors.T

spectra = np.array([np.exp(-((wl - m) / w) ** 2 / 2) for m, w in [(672, 10), (690, 14), (728, 12)]])
spectra[2, wl <= 690] = 0
spectra *= 6 / spectra.sum(axis=1, keepdims=True)
psi = states @ spectra + np.random.default_rng(1).normal(0, noise, (len(t), len(wl)))
np.savetxt("equilibrium.csv", np.c_[t, psi], ["%g"] + ["%.4f"] * len(wl), ",",
           header="t," + ",".join(map(str, wl)), comments="")
