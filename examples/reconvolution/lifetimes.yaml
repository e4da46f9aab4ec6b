# The data are simulated by photons.py: photon counts with lifetimes of 0.8 and
# 3.5 ns, and the instrument's response to scattered light in the column prompt.
title: Two lifetimes, reconvolved with a measured response
data: photons.csv
model: counts ~ convolve(a1*exp(-t/tau1) + a2*exp(-t/tau2), prompt, t) + dark
noise:
  sigma: sqrt(counts)   # near enough to Poisson at hundreds of counts a channel
parameters:
  tau1: {start: 1, unit: ns}
  tau2: {start: 4, unit: ns}
  a1, a2, dark: {unit: counts}
derived:
  mean_lifetime: (a1*tau1 + a2*tau2)/(a1 + a2)
expect:
  - abs(tau1 - 0.8) < 3*stderr(tau1)
  - abs(tau2 - 3.5) < 3*stderr(tau2)
  - chi2_p() > 0.01
