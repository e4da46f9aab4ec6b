# The data are simulated by equilibrium.py, with k1 = 0.8, kf = 0.12, kb = 0.04,
# ktrap = 0.06 and kred = 0.005. Three lifetimes cannot fix five rates: the
# zero in the red pool's spectrum and the equal areas supply the other two.
title: Target analysis of an antenna in equilibrium with a red pool
data: {file: equilibrium.csv, axes: [t, wl], value: psi}
let:
  red: if(wl > 690, eRed, 0)
kinetics:
  time: t
  steps:
    Blue -> Bulk: k1
    Bulk <-> Red: [kf, kb]
    Bulk ->: ktrap
    Red ->: kred
  initial: {Blue: 1}
  irf: {center: mu, sigma: width}
model: psi ~ eBlue*Blue + eBulk*Bulk + red*Red
parameters:
  k1: {start: 1, transform: log, unit: 1/ps}
  kf: {start: 0.1, transform: log, unit: 1/ps}
  kb, ktrap: {start: 0.05, transform: log, unit: 1/ps}
  kred: {start: 0.01, transform: log, unit: 1/ps}
  mu: {start: 0, unit: ps}
  width: {start: 0.2, unit: ps}
  eBlue, eBulk, eRed: {per: wl}   # the species-associated spectra
penalties:
  - sum(eBulk) - sum(red)
derived:
  free_energy: -log(kf/kb)   # of the red pool, in units of kT
expect:
  - abs(k1 - 0.8) < 3*stderr(k1)
  - abs(kf - 0.12) < 3*stderr(kf)
  - abs(kb - 0.04) < 3*stderr(kb)
  - abs(ktrap - 0.06) < 3*stderr(ktrap)
  - abs(kred - 0.005) < 3*stderr(kred)
