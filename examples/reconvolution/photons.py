"""Simulates photons.csv, the data of lifetimes.yaml."""
import numpy as np

rng = np.random.default_rng(1)
t = np.arange(400) * 0.05
shape = np.convolve(np.exp(-((t - 1.5) / 0.12) ** 2 / 2), np.exp(-t / 0.15))[: len(t)]
prompt = rng.poisson(2e6 * shape / shape.sum())
decay = 12000 * np.exp(-t / 0.8) + 6000 * np.exp(-t / 3.5)
counts = rng.poisson(np.convolve(decay, shape / shape.sum())[: len(t)] + 200)
np.savetxt("photons.csv", np.c_[t, counts, prompt], "%.2f,%d,%d", header="t,counts,prompt", comments="")
