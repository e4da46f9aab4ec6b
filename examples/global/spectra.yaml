# The data are simulated: three components under a Gaussian response, with a
# time zero that depends on wavelength.
title: Global analysis of time-resolved spectra with dispersion
data: {file: spectra.ascii, axes: [t, wl], value: psi}
let:
  x: (wl - 550)/100
  t0: mu + d1*x + d2*x^2
  c(tau): decay(t, 1/tau, t0, width)
model: psi ~ a1*c(tau1) + a2*c(tau2) + a3*c(tau3)
parameters:
  tau1: {start: 0.5, transform: log, unit: ps}
  tau2: {start: 5, transform: log, unit: ps}
  tau3: {start: 50, transform: log, unit: ps}
  mu: {start: 0.3, unit: ps}
  d1, d2: 0
  width: {start: 0.1, unit: ps}
  a1, a2, a3: {per: wl}   # the decay-associated spectra
derived:
  fwhm: 2*sqrt(2*log(2))*width
expect:
  - abs(tau1 - 0.5) < 3*stderr(tau1)
  - abs(tau2 - 5) < 0.15
  - abs(mu - 0.3) < 3*stderr(mu)
  - abs(width - 0.08) < 3*stderr(width)
