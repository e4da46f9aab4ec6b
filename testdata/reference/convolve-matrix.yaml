data: {file: pulsed.csv, axes: [wl, t], value: psi, where: t > 3}
let:
  pulse: exp(-((t - 3.2)/0.4)^2)
model: psi ~ a*convolve(exp(-k*t), pulse, t)
parameters:
  a: {per: wl}
  k: 1
