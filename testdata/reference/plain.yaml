data: decay.csv
model: y ~ c + a*exp(-k*t)
parameters:
  c, a:
  k: 1
derived:
  half_life: log(2)/k
  area: a/k
  ratio: area/half_life
