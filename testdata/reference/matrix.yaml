data: {file: matrix.csv, axes: [t, wl], value: psi, where: t <= 5 or wl >= 500}
model: psi ~ a*exp(-k1*t) + b*exp(-k2*t)
parameters:
  a, b: {per: wl}
  k1: 1
  k2: 0.1
noise: {weight: wl/500/(1 + t)}
derived:
  total: sum(a)
  share: a/total
  centre: sum(wl*a)/sum(a)
