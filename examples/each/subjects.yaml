# Data: Kwan et al. (1976), by way of R's datasets package.
title: Indomethacin in plasma, one fit for each subject
data: indometh.csv
each: Subject
model: conc ~ a1*exp(-k1*time) + a2*exp(-k2*time)
parameters:
  a1, a2:
  k1: {start: 2, min: 0, unit: 1/h}
  k2: {start: 0.3, min: 0, unit: 1/h}
expect:
  - k1 > 5*k2   # in every fit
