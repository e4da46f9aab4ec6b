# Datasets that differ in scheme, response, backsweep and axis; a guide; relations and constraints
type: kinetic-spectrum
dataset_groups:
  default: {residual_function: non_negative_least_squares}
  apart: {link_clp: false}
megacomplex:
  three: {type: decay-sequential, compartments: [a, b, c], rates: [k.1, k.2, k.3]}
  two: {type: decay-parallel, compartments: [a, c], rates: [k.4, k.3]}
  hint: {type: clp-guide, dimension: time, target: a}
irf:
  camera: {type: gaussian, center: irf.center, width: irf.width, backsweep: true, backsweep_period: irf.period}
  double: {type: multi-gaussian, center: [irf.center, irf.echo], width: [irf.width], scale: [irf.main, irf.side]}
spectral_relations:
  - {compartment: a, target: b, parameter: ratio.1, interval: [[450, 500]]}
clp_constraints:
  - {type: only, target: c, interval: [[500, 550], [650, 700]]}
  - {type: zero, target: b, interval: [500, 550]}
  - {type: zero, target: absent}
dataset:
  streak: {megacomplex: [three], irf: camera}
  plain: {megacomplex: [two], scale: gain.1}
  guide: {megacomplex: [hint], scale: gain.2}
  other day: {megacomplex: [two], irf: double, group: apart}
