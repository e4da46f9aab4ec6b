# Simulated: two instruments measure the same samples, and neither is exact.
# Least squares would tend to make the slope too small.
title: A line with errors in both variables
data:
  grid: {x: {from: 1, to: 10, points: 40}}
model: y ~ a + b*x
parameters: [a, b]
noise:
  sigma: {x: 0.8, y: 0.3}
simulate:
  values: {a: 0.5, b: 1.2}
expect:
  - abs(b - 1.2) < 3*stderr(b)
  - chi2_p() > 0.001
