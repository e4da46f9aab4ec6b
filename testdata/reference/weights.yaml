data: {file: rates.csv, where: conc < 5}
model: rate ~ Vm*conc/(K + conc)
parameters:
  Vm: {per: state}
  K: 0.1
noise: {weight: n}
derived:
  slope: Vm/K
  average: mean(Vm)
