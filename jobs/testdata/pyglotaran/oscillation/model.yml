# Oscillations after and before the pulse, an artifact, a baseline and a shift for each trace
megacomplex:
  slow: {type: decay-parallel, compartments: [p, q], rates: [rate.1, rate.2]}
  waves: {type: damped-oscillation, labels: [ring, early], frequencies: [wave.f1, wave.f2], rates: [wave.r1, wave.r2]}
  spike: {type: coherent-artifact, order: 3, width: spike.width}
  floor: {type: baseline, dimension: time}
irf:
  pulse:
    type: multi-gaussian
    center: [irf.center]
    width: [irf.width, irf.wide]
    shift: [shift.1, shift.2, shift.3]
dataset:
  traces: {megacomplex: [slow, waves, spike, floor], irf: pulse}
