# Data: Brownlee (1965), Statistical Theory and Methodology in Science and
# Engineering, by way of R's datasets package, with the columns renamed.
title: Stack loss, with outliers
data: stackloss.csv
model: loss ~ b0 + b1*air + b2*water + b3*acid
parameters: [b0, b1, b2, b3]
noise: {loss: huber}
expect:
  - abs(b1 - 0.8294) < 0.0001
  - abs(stderr(b1) - 0.1112) < 0.0001   # both as from rlm in R's MASS
