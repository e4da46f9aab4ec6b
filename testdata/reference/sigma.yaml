data: decay.csv
model: y ~ c + a*exp(-k*t)
parameters:
  c, a:
  k: {start: 1, min: 0.01, max: 10, transform: log}
noise: {sigma: s}
derived:
  tau: 1/k
