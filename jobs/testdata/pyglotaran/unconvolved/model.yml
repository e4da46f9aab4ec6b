# No response; one label in two megacomplexes; a frequency above the folding limit
megacomplex:
  chain: {type: decay-sequential, compartments: [a, b], rates: [1, 2]}
  extra: {type: decay-parallel, compartments: [a], rates: [3]}
  waves: {type: damped-oscillation, labels: [ring], frequencies: [f], rates: [damping]}
dataset:
  only: {megacomplex: [chain, extra, waves]}
