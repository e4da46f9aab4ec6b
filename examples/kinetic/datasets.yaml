# The data are simulated: those of related.yaml, and a steady-state spectrum of
# the second species, on its own scale and at only some of the wavelengths.
title: A matrix and a steady-state spectrum, fitted together
datasets:
  resolved:
    file: related.csv
    axes: [t, wl]
    value: psi
    noise:
      weight: if(wl > 730, 1/9, 1)*if(t < 1, 1/4, 1)
  steady:
    file: steady-state.csv
    model: emission ~ gain*eB
    noise: {weight: 0.25}
kinetics:
  time: t
  steps:
    A -> B: k1
    B ->: k2
  initial: {A: 1}
  irf: {center: mu, sigma: width}
model: psi ~ eA*A + eB*B
parameters:
  k1: 0.4
  k2: 0.05
  mu: 0.05
  width: 0.25
  gain: 2
  eA, eB: {per: wl}
expect:
  - abs(k1 - 0.5) < 3*stderr(k1)
  - abs(k2 - 0.04) < 3*stderr(k2)
  - abs(gain - 2.5) < 3*stderr(gain)
