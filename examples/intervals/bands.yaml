# The data are credited in the job that this one extends.
extends: ../curve/puromycin.yaml
title: Confidence and prediction bands for the treated enzyme
predict:
  table:
    conc: [0.02, 0.05, 0.1, 0.2, 0.5, 1]
    state: [treated, treated, treated, treated, treated, treated]
