# Simulated with k1 = 0.2 and k2 = 0.05. The two peaks overlap, so what the
# reactant's gains by error, the intermediate's mostly loses.
title: Two responses with correlated errors
data:
  table:
    t: [1, 2, 3, 4, 6, 8, 10, 12, 15, 20, 25, 30]
    reactant: [0.844, 0.672, 0.527, 0.429, 0.305, 0.213, 0.135, 0.061, 0.056, 0.022, 0.031, 0.021]
    intermediate: [0.168, 0.306, 0.434, 0.497, 0.584, 0.609, 0.628, 0.639, 0.577, 0.462, 0.355, 0.277]
kinetics:
  time: t
  steps:
    A -> B: k1
    B ->: k2
  initial: {A: 1}
model:
  - reactant ~ A
  - intermediate ~ B
parameters: {k1: 0.3, k2: 0.1}
noise: {responses: correlated}
expect:
  - abs(k1 - 0.2) < 3*stderr(k1)
  - abs(k2 - 0.05) < 3*stderr(k2)
