# The simulated data of ../global/spectra.yaml, as a chain of three states.
title: Sequential model with dispersion and weights
data: {file: ../global/spectra.ascii, axes: [t, wl], value: psi}
let:
  x: (wl - 550)/100
kinetics:
  time: t
  steps:
    A -> B: k1
    B -> C: k2
    C ->: k3
  initial: {A: 1}
  irf: {center: mu + d1*x + d2*x^2, sigma: width}
model: psi ~ eA*A + eB*B + eC*C
noise:
  weight: if(wl > 600, 1/16, 1)   # four times the noise at the red end
parameters:
  k1: {start: 2, transform: log, unit: 1/ps}
  k2: {start: 0.2, transform: log, unit: 1/ps}
  k3: {start: 0.02, transform: log, unit: 1/ps}
  mu: {start: 0.3, unit: ps}
  d1: {start: 0.2, unit: ps}
  d2: {start: 0, unit: ps}
  width: {start: 0.1, unit: ps}
  eA, eB, eC: {per: wl}   # the evolution-associated spectra
expect:
  - abs(k1 - 2) < 3*stderr(k1)
  - abs(mu - 0.3) < 3*stderr(mu)
  - abs(width - 0.08) < 3*stderr(width)
