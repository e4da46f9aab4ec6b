# Simulated: how many of 40 animals respond at each dose.
title: A dose-response curve
data:
  grid: {dose: {from: 0.5, to: 64, points: 8, spacing: log}}
model: responding ~ logistic(slope*log(dose/ed50))   # a probability
parameters:
  slope: 1
  ed50: {start: 10, transform: log, unit: mg/kg}
noise: {family: binomial, trials: 40}
derived:
  ed90: ed50*9^(1/slope)
simulate:
  values: {slope: 1.5, ed50: 6}
expect:
  - abs(ed50 - 6) < 3*stderr(ed50)
