# Band shapes in wavenumber with free profiles, and a model of both axes
megacomplex:
  bands: {type: spectral, shape: {a: blue, b: red, flat: level, dark: nothing}}
  pair: {type: spectral, shape: {a: blue, b: red}}
  chain: {type: decay-sequential, compartments: [a, b], rates: [k.1, k.2]}
shape:
  blue: {type: gaussian, location: blue.1, width: blue.2, amplitude: blue.3}
  red: {type: skewed-gaussian, location: red.1, width: red.2, skewness: red.3}
  level: {type: one}
  nothing: {type: zero}
dataset:
  free: {megacomplex: [bands], spectral_axis_inverted: true, spectral_axis_scale: 1e7}
  full: {megacomplex: [chain], global_megacomplex: [pair], spectral_axis_scale: 35}
