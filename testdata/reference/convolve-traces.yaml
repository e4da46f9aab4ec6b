data: traces.csv
model: y ~ c + a*convolve(exp(-k*t), irf, t, shift)
parameters:
  c:
  a: {per: run}
  k: {per: run, start: {1: 1, 2: 0.5}}
  shift: 0.12
