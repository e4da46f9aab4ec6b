data: {file: traces.csv, where: run == 1 and t > 3}
model: y ~ c + convolve(a*exp(-k*t), irf, t, shift)
parameters:
  c, a:
  k: 1
  shift: 0.12
