# Data: Motor Trend (1974), in Henderson and Velleman (1981), by way of R's datasets package.
title: Fuel economy by the lasso
data: mtcars.csv
# The lasso does not standardise, so each column is divided by its standard deviation.
model: >-
  mpg ~ b0 + b_cyl*cyl/1.786 + b_disp*disp/123.9 + b_hp*hp/68.56 +
  b_drat*drat/0.5347 + b_wt*wt/0.9785 + b_qsec*qsec/1.787 + b_am*am/0.499
parameters: [b0, b_cyl, b_disp, b_hp, b_drat, b_wt, b_qsec, b_am]
select:
  method: lasso
  among: [b_cyl, b_disp, b_hp, b_drat, b_wt, b_qsec, b_am]
  bound: 4.5
expect:
  - abs(abs(b_cyl) + abs(b_hp) + abs(b_wt) - 4.5) < 1e-9
  - b_disp == 0
