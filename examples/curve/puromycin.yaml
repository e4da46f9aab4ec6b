# Data: Treloar (1974), in Bates and Watts (1988), Nonlinear Regression Analysis
# and Its Applications, Appendix A1.3, by way of R's datasets package.
title: Michaelis-Menten kinetics with and without puromycin
data: puromycin.csv
model: rate ~ Vm*conc/(K + conc)
parameters:
  Vm: {per: state, unit: counts/min²}   # linear, so it needs no start
  K: {start: 0.1, unit: ppm}
derived:
  efficiency: Vm/K
expect:
  - abs(K - 0.058) < 0.001
  - abs(sigma() - 10.59) < 0.01   # both as from R's nls
