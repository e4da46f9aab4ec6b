# Noisy data, with overlapping weights whose ends lie between points
megacomplex:
  chain: {type: decay-sequential, compartments: [a, b], rates: [k.1, k.2]}
weights:
  - {datasets: [sample], global_interval: [510, 590], value: 0.3}
  - {datasets: [sample], global_interval: [540, .inf], model_interval: [2.1, 0.3], value: 2}
dataset:
  sample: {megacomplex: [chain]}
