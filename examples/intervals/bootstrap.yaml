# The data are credited in the job that this one extends.
extends: ../curve/puromycin.yaml
title: Michaelis-Menten kinetics, with bootstrap intervals
intervals: {method: bootstrap, samples: 1000}
