# How well would twelve evenly spaced samples determine a decay? Nothing is measured:
# the data are simulated 500 times. late.yaml tries another design.
title: Design study, twelve samples over three lifetimes
data:
  grid: {t: {from: 0, to: 6, points: 12}}
model: y ~ a*exp(-k*t)
parameters: {a: 4, k: 1}
simulate:
  values: {a: 5, k: 0.5}
  sigma: 0.05
  replicates: 500
expect:
  - abs(k - 0.5) < 3*stderr(k)
