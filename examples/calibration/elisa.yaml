# Standards: run 1 of the DNase assay in Davidian and Giltinan (1995), Nonlinear
# Models for Repeated Measurement Data, by way of R's datasets package.
# The three readings are made up.
title: Concentrations from an ELISA's standard curve
data: dnase.csv
model: density ~ top/(1 + exp((mid - log(conc))/width))
parameters:
  top:
  mid, width: 1
calibrate:
  data:
    table: {density: [0.2, 0.9, 1.6]}
  unknown: [conc]
expect:
  - abs(top - 2.345) < 0.001
  - abs(mid - 1.483) < 0.001   # both as from R's nls
