# An area penalty that the data do not satisfy, on a spectrum that is tied and constrained
megacomplex:
  chain: {type: decay-sequential, compartments: [a, b], rates: [k.1, k.2]}
clp_relations:
  - {source: a, target: b, parameter: fixed.ratio, interval: [[450, 450]]}
clp_constraints:
  - {type: zero, target: b, interval: [[700, 800]]}
clp_penalties:
  - type: equal_area
    source: a
    source_intervals: [[0, 490], [610, 640]]
    target: b
    target_intervals: [[0, 1000]]
    parameter: fixed.area
    weight: 0.5
dataset:
  sample: {megacomplex: [chain]}
