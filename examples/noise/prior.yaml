# Simulated: a decay followed too briefly to tell its rate from its baseline.
# An earlier measurement of the baseline settles both.
title: A short decay, with a prior on its baseline
data:
  grid: {t: {from: 0, to: 1, points: 15}}
model: y ~ a*exp(-k*t) + baseline
parameters:
  a:
  k: 1
  baseline: {prior: {mean: 1, sd: 0.05}}
noise: {sigma: 0.03}
simulate:
  values: {a: 5, k: 0.5, baseline: 1}
  seed: 2
expect:
  - abs(k - 0.5) < 3*stderr(k)
  - stderr(k) < 0.02
