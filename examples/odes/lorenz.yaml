# Data: simulated by lorenz.py, with s = 10, r = 28 and b = 8/3.
# One shot cannot follow a chaotic record this long, so the fit turns to multiple shooting.
title: The Lorenz system, from a noisy record of x alone
data: lorenz.csv
odes:
  time: t
  rates:
    x: s*(y - x)
    y: x*(r - z) - y
    z: x*y - b*z
  initial: {x: x0, y: y0, z: z0}
model: signal ~ x
parameters:
  s: 8
  r: 25
  b: 2
  x0, y0: -5
  z0: 25
expect:
  - abs(s - 10) < 0.5
  - abs(r - 28) < 0.5
  - abs(b - 8/3) < 0.1
