# Data: Motor Trend (1974), in Henderson and Velleman (1981), by way of R's datasets package.
title: Which of ten features predict fuel economy?
data: mtcars.csv
model: >-
  mpg ~ b0 + b_cyl*cyl + b_disp*disp + b_hp*hp + b_drat*drat + b_wt*wt +
  b_qsec*qsec + b_vs*vs + b_am*am + b_gear*gear + b_carb*carb
parameters: [b0, b_cyl, b_disp, b_hp, b_drat, b_wt, b_qsec, b_vs, b_am, b_gear, b_carb]
select:
  method: stepwise
  among: [b_cyl, b_disp, b_hp, b_drat, b_wt, b_qsec, b_vs, b_am, b_gear, b_carb]
expect:   # as from step in R
  - b_hp == 0
  - abs(b_wt + 3.9165) < 0.0001
  - abs(aic() - 154.119) < 0.001
