# Combined K matrices with an equilibrium, an excluded input, a double Gaussian with
# dispersion in wavenumber and backsweep, and a scaled second megacomplex
default_megacomplex: decay
megacomplex:
  core: {k_matrix: [draft, revision]}
  scatter: {k_matrix: [flash]}
k_matrix:
  draft:
    matrix:
      (b, a): k.unused
      (a, b): k.back
  revision:
    matrix:
      (b, a): k.forward
      "(b, b)": k.loss
  flash:
    matrix:
      (x, x): k.flash
initial_concentration:
  pump:
    compartments: [a, b, x]
    parameters: [j.1, j.2, j.3]
    exclude_from_normalize: [x]
irf:
  double:
    type: spectral-multi-gaussian
    center: [irf.center]
    width: [irf.narrow, irf.wide]
    scale: [irf.one, irf.tail]
    normalize: false
    backsweep: true
    backsweep_period: irf.period
    dispersion_center: irf.reference
    center_dispersion_coefficients: [irf.c1, irf.c2]
    width_dispersion_coefficients: [irf.w1]
    model_dispersion_with_wavenumber: true
dataset:
  sample:
    megacomplex: [core, scatter]
    megacomplex_scale: [irf.one, j.1]
    initial_concentration: pump
    irf: double
