# The data are simulated: below 680 nm the second spectrum is a multiple of the
# first, and the noise is greater at early times and at the red end.
title: A relation between two spectra, with weights
data: {file: related.csv, axes: [t, wl], value: psi}
kinetics:
  time: t
  steps:
    A -> B: k1
    B ->: k2
  initial: {A: 1}
  irf: {center: mu, sigma: width}
model: psi ~ eA*A + if(wl < 680, r*eA, eB)*B
noise:
  weight: if(wl > 730, 1/9, 1)*if(t < 1, 1/4, 1)
parameters:
  k1: 0.4
  k2: 0.05
  mu: 0.05
  width: 0.25
  r: 0.5
  eA, eB: {per: wl}
expect:
  - abs(k1 - 0.5) < 3*stderr(k1)
  - abs(k2 - 0.04) < 3*stderr(k2)
  - abs(r - 0.4) < 3*stderr(r)
