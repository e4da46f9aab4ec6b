# Data: Brockwell and Davis (1991), Time Series: Theory and Methods, by way of
# R's datasets package. Without ar1, the error of the trend is far too small.
title: A trend in the level of Lake Huron
data: lake-huron.csv
model: level ~ a + trend*(year - 1920)
parameters:
  a: {unit: ft}
  trend: {unit: ft/year}
noise: {ar1: year}
expect:
  - abs(trend + 0.02038) < 0.00001
  - abs(phi - 0.7835) < 0.0001   # both as from gls in R's nlme, by maximum likelihood
