data: decay.csv
model: y ~ c + a*exp(-k*t)
parameters:
  c: {min: 0.1}
  a:
  k: 1
derived:
  top: a + c
