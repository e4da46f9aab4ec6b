# Simulated photon counts. Many channels in the tail are 0, where weights of
# 1/counts would fail.
title: A decay in few photons
data:
  grid: {t: {from: 0, to: 20, points: 200}}
model: counts ~ a*exp(-t/tau) + background
parameters:
  a:
  tau: {start: 2, unit: ns}
  background: {min: 0}
noise: {family: poisson}
simulate:
  values: {a: 60, tau: 3, background: 0.5}
expect:
  - abs(tau - 3) < 3*stderr(tau)
  - abs(background - 0.5) < 3*stderr(background)
