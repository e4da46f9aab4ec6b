datasets:
  cold: cold.csv
  warm:
    file: warm.csv
    let: {rate: k*q}
    model:
      - gone ~ c + a - remaining
      - left ~ remaining
    noise:
      sigma: {gone: 0.04, left: 0.03}
let:
  rate: k
  remaining: a*exp(-rate*t)
model: y ~ remaining
noise: {sigma: 0.02}
parameters:
  a: {per: dose}
  k: 0.5
  q: 1
  c:
