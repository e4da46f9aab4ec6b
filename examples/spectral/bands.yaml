# The data are simulated: one band that turns into another. Nothing is assumed
# about the kinetics; c1 and c2 are the concentration profiles.
title: Spectral model, two skewed bands with free amplitudes at each time
data: {file: bands.csv, axes: [t, wl], value: psi}
let:
  nu: 1e7/wl
model: psi ~ c1*skewed_gaussian(nu, m1, w1, b1) + c2*skewed_gaussian(nu, m2, w2, b2)
parameters:
  m1: {start: 22000, unit: 1/cm}
  m2: {start: 19800, unit: 1/cm}
  w1, w2: {start: 3000, unit: 1/cm}
  b1: 0.1
  b2: -0.1
  c1, c2: {per: t}
expect:
  - abs(m1 - 22500) < 3*stderr(m1)
  - abs(m2 - 19500) < 3*stderr(m2)
  - abs(w1 - 3200) < 3*stderr(w1)
  - abs(w2 - 2800) < 3*stderr(w2)
