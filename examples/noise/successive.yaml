# Simulated spectra. successive.csv and the page show the rates settling as
# each wavelength is added.
title: A → B → C, wavelength by wavelength
data:
  grid:
    t: {from: 0, to: 12, points: 40}
    wl: {from: 400, to: 600, points: 21}
kinetics:
  time: t
  steps:
    A -> B: k1
    B -> C: k2
  initial: {A: 1}
model: y ~ eA*A + eB*B + eC*C
parameters:
  k1: 1.2
  k2: 0.2
  eA, eB, eC: {per: wl}
fit: {method: successive, over: wl, order: informative}
simulate:
  values:
    k1: 1
    k2: 0.3
    eA: exp(-((wl - 440)/50)^2)
    eB: exp(-((wl - 500)/50)^2)
    eC: exp(-((wl - 560)/50)^2)
  sigma: 0.01
expect:
  - abs(k1 - 1) < 3*stderr(k1)
  - abs(k2 - 0.3) < 3*stderr(k2)
