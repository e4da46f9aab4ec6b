k:
  - [unused, 9]
  - [forward, 1.1]
  - [back, {expr: "$k.forward*exp(-$thermo.gap.1)**2/2."}]
  - [0.09, loss]
  - [flash, "6e0", {vary: false}]
  - [lifetime, 0, {expr: 1/$k.loss}]
  - {non-negative: true}
thermo:
  gap: [0.4, {vary: false}]
j: [3, 1, 0.5, {vary: False}]
irf:
  - [center, 0.32]
  - [narrow, 0.11]
  - [wide, 0.33, {min: 0.2, max: .inf}]
  - [one, 1, {vary: false}]
  - [tail, 0.25]
  - [period, 30, {vary: false}]
  - [reference, 550, {vary: false}]
  - [c1, 0.18]
  - [c2, -0.04]
  - [w1, 0.015]
