# Data: simulated by doses.py, with Vmax = 30 and Km = 4.
title: A two-hour infusion in four subjects, with saturable elimination
data: doses.csv
let:
  C: body/V
odes:
  time: t
  rates:
    body: if(t < 2, dose/2, 0) - Vmax*C/(Km + C)
    cleared: Vmax*C/(Km + C)   # not observed
model: log(conc) ~ log(C)
parameters:
  V: {start: 30, per: subject, min: 1, unit: L}
  Vmax: {start: 20, min: 0, unit: mg/h}
  Km: {start: 2, min: 0, unit: mg/L}
derived:
  clearance: Vmax/Km   # at low concentrations
expect:
  - abs(Vmax - 30) < 3
  - abs(Km - 4) < 0.6
