# Data: Draper and Smith (1998), by way of R's datasets package.
title: Growth of orange trees, each with its own final size
data: orange.csv
model: circumference ~ (top + u)*logistic((age - mid)/width)
parameters:
  top: {unit: mm}
  u: {per: Tree, random: true, unit: mm}
  mid: {start: 700, unit: days}
  width: {start: 350, unit: days}
predict:
  table: {Tree: [1, 6], age: [1500, 1500]}   # tree 6 was not measured
expect:
  - abs(top - 192) < stderr(top)
  - sigma() < 10
