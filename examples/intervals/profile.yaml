# Data: Marske (1967), in Bates and Watts (1988), Nonlinear Regression Analysis
# and Its Applications, Appendix A1.4, by way of R's datasets package.
title: Oxygen demand, with lopsided intervals
data:
  table:
    day: [1, 2, 3, 4, 5, 7]
    demand: [8.3, 10.3, 19, 16, 15.6, 19.8]
model: demand ~ a*(1 - exp(-k*day))
parameters:
  a: {unit: mg/l}
  k: {start: 0.5, min: 0, unit: 1/day}
derived:
  half_time: log(2)/k
intervals: {method: profile, level: 0.9}
expect:
  - abs(a - 19.143) < 0.001
  - abs(k - 0.5311) < 0.0001   # both as from R's nls
