# The simulated data of bands.yaml, with a model for time as well: ten
# parameters in place of 88.
title: Spectrotemporal model, a chain of two states with a band each
data: {file: bands.csv, axes: [t, wl], value: psi}
let:
  nu: 1e7/wl
kinetics:
  time: t
  steps:
    A -> B: k1
    B ->: k2
  initial: {A: 1}
model: psi ~ h1*skewed_gaussian(nu, m1, w1, b1)*A + h2*skewed_gaussian(nu, m2, w2, b2)*B
parameters:
  k1: 0.3
  k2: 0.03
  m1: {start: 22000, unit: 1/cm}
  m2: {start: 19800, unit: 1/cm}
  w1, w2: {start: 3000, unit: 1/cm}
  b1: 0.1
  b2: -0.1
  h1, h2:
expect:
  - abs(k1 - 0.2) < 3*stderr(k1)
  - abs(k2 - 0.04) < 3*stderr(k2)
  - abs(m1 - 22500) < 3*stderr(m1)
  - abs(m2 - 19500) < 3*stderr(m2)
