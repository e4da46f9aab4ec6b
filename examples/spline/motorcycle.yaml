# Data: Silverman (1985), by way of the R package MASS.
# A curve whose slope is a random walk, smoothed, is the cubic smoothing spline.
title: A smoothing spline through head accelerations in a simulated crash
data: mcycle.csv
odes:
  time: times
  rates:
    curve: slope
    slope: 0
  diffusion: {slope: q}
model: accel ~ curve
noise: {sigma: s}
parameters:
  q, s:
derived:
  lambda: (s/q)^2   # what multiplies the integral of the squared second derivative
predict:
  table: {times: [10, 20.9, 30, 55]}
expect:
  - abs(q - 6.9408) < 0.001
  - abs(s - 22.577) < 0.001
