package pyglotaran

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// column is a function of one axis, which a coefficient multiplies.
type column struct {
	// label is pyglotaran's, and stem begins the name of the coefficient.
	label, stem string
	value       string
}

// merged returns the columns of some megacomplexes, scaled. Columns of one label are added.
func (t *translator) merged(parts []part, columnsOf func(part int) []column) (all []column) {
	for k, p := range parts {
		for _, c := range columnsOf(k) {
			c.value = product(t.optional(p.scale), c.value)
			if i := slices.IndexFunc(all, func(earlier column) bool { return earlier.label == c.label }); i >= 0 {
				all[i].value = sum(all[i].value, c.value)
			} else {
				all = append(all, c)
			}
		}
	}
	return all
}

func (t *translator) megacomplexColumns(v *view, m *megacomplex, along axis) []column {
	switch m.kind {
	case baselineType:
		label := v.label.Value + "_baseline"
		if len(t.datasets) == 1 {
			return []column{{label, "baseline", "1"}}
		}
		return []column{{label, label, "1"}}
	case guideType:
		if len(v.parts)+len(v.globalParts) > 1 || len(v.axes[along]) > 1 {
			t.faults.Add(v.label.Pos,
				fmt.Sprintf("dataset %s has the clp-guide %s, "+
					"and so can have only that megacomplex and one row of data", v.label.Value, m.label.Value),
				"give the guiding spectrum a dataset of its own, with a single time")
		}
		return []column{{m.columns[0].Value, "sas_" + m.columns[0].Value, "1"}}
	case artifactType:
		return t.artifactColumns(v.dataset, m)
	case oscillationType:
		return t.oscillationColumns(v.dataset, m)
	case pfidType:
		return t.pfidColumns(v.dataset, m)
	case spectralType:
		return t.shapeColumns(v.dataset, m, along)
	}
	return t.decayColumns(v, m)
}

func (t *translator) requireIRF(d *dataset, m *megacomplex) bool {
	if d.irf == nil {
		t.faults.Add(d.label.Pos,
			fmt.Sprintf("dataset %s has no irf, which megacomplex %s needs", d.label.Value, m.label.Value), "add one")
	}
	return d.irf != nil
}

// artifactColumns returns the response's first Gaussian, of height 1, and its derivatives in time.
func (t *translator) artifactColumns(d *dataset, m *megacomplex) (columns []column) {
	if !t.requireIRF(d, m) {
		return nil
	}
	in := t.instrument(d)
	center := in.shifted(in.pulses[0])
	sigma := in.pulses[0].width
	if m.width.Value != "" {
		sigma = t.parameter(m.width)
	}
	gaussian := t.job.let("artifact_1", call("gaussian", string(timeAxis), center, sigma), "")
	lag := fmt.Sprintf("(%s - %s)", center, timeAxis)
	values := []string{gaussian, fmt.Sprintf("%s*%s/%s^2", gaussian, lag, sigma),
		fmt.Sprintf("%s*(%s^2 - %s^2)/%[3]s^4", gaussian, lag, sigma)}
	for i, value := range values[:m.order] {
		order := strconv.Itoa(i + 1)
		columns = append(columns, column{"coherent_artifact_" + order + "_" + m.label.Value,
			"artifact_spectrum_" + order, t.job.let("artifact_"+order, value, "")})
	}
	return columns
}

// oscillationColumns returns the real and imaginary parts of exp(-(rate + i·omega)·t).
func (t *translator) oscillationColumns(d *dataset, m *megacomplex) (columns []column) {
	j := t.job
	in := t.instrument(d)
	offset := "0"
	if d.irf == nil {
		j.function("damped_cos(k, omega)", "exp(-k*t)*cos(omega*t)", "")
		j.function("damped_sin(k, omega)", "-exp(-k*t)*sin(omega*t)", "")
	} else {
		j.function("wave_cos(k, omega, c, s)",
			"2*if(k < 0, decay_cos(-t, -k, omega, -c, s), decay_cos(t, k, omega, c, s))", "")
		j.function("wave_sin(k, omega, c, s)",
			"2*if(k < 0, decay_sin(-t, -k, omega, -c, s), -decay_sin(t, k, omega, c, s))", "")
		offset = t.waveOffset()
	}
	for i, label := range m.columns {
		rate := t.parameter(m.rates[i])
		omega := t.angularFrequency(d, m, i)
		for _, phase := range []string{"cos", "sin"} {
			value := call("damped_"+phase, rate, omega)
			if d.irf != nil {
				value = in.convolved(offset, "wave_"+phase, rate, omega)
			}
			name := label.Value + "_" + phase
			columns = append(columns, column{name, "doas_" + name, j.let(name, value, "")})
		}
	}
	return columns
}

// lightSpeed turns wavenumbers into frequencies. It is in cm/ps, and rounded as pyglotaran has it.
const lightSpeed = 0.03

// pfidColumns returns perturbed free induction decays: oscillations before the pulse, at the distance of each
// wavenumber from the resonance.
func (t *translator) pfidColumns(d *dataset, m *megacomplex) (columns []column) {
	if !t.requireIRF(d, m) {
		return nil
	}
	j := t.job
	in := t.instrument(d)
	j.function("pfid_cos(k, omega, c, s)", "if(k < 0, -2*decay_cos(-t, -k, omega, -c, s), 0)",
		"A perturbed free induction decay has a negative rate, and comes before the pulse.")
	j.function("pfid_sin(k, omega, c, s)", "if(k < 0, -2*decay_sin(-t, -k, omega, -c, s), 0)", "")
	for i, label := range m.columns {
		rate := t.parameter(m.rates[i])
		resonance := product(number(d.axisScale), t.parameter(m.frequencies[i]))
		if d.axisInverted {
			resonance = number(d.axisScale) + "/" + t.parameter(m.frequencies[i])
		}
		omega := j.let(label.Value+"_omega", product("2*pi", number(lightSpeed), "wl - "+resonance), "")
		for _, phase := range []string{"cos", "sin"} {
			name := label.Value + "_" + phase
			value := j.let(name, in.convolved("0", "pfid_"+phase, rate, omega), "")
			columns = append(columns, column{name, "pfid_" + name, value})
		}
	}
	return columns
}

func (t *translator) waveOffset() string {
	const comment = "0 gives pure oscillations."
	j := t.job
	if i := slices.IndexFunc(j.lets, func(e entry) bool { return e.comment == comment }); i >= 0 {
		return j.lets[i].key
	}
	name := j.name("wave_offset")
	j.lets = append(j.lets, entry{name, "1", comment})
	return name
}

// angularFrequency converts from wavenumbers. pyglotaran takes the result modulo a
// limit that the time step sets; that is written out unless the start lies below it.
func (t *translator) angularFrequency(d *dataset, m *megacomplex, i int) string {
	times := d.axes[timeAxis]
	step := math.Inf(1)
	for k := 1; k < len(times); k++ {
		step = min(step, math.Abs(times[k]-times[k-1]))
	}
	limit := 1 / (2 * lightSpeed * step)
	p := t.byLabel[m.frequencies[i].Value]
	value := product("2*pi", number(lightSpeed), t.parameter(m.frequencies[i]))
	if p != nil && limit > 0 && !math.IsInf(limit, 1) &&
		(p.expression.Value != "" || 2*math.Pi*lightSpeed*p.value >= limit) {
		t.job.function("folded(omega, limit)", "if(omega < limit, omega, omega - limit*floor(omega/limit))",
			"pyglotaran takes an angular frequency modulo 1/(0.06 times the least time step).")
		value = call("folded", value, number(limit))
	}
	return t.job.let(m.columns[i].Value+"_omega", value, "")
}

func (t *translator) shapeColumns(d *dataset, m *megacomplex, along axis) (columns []column) {
	x := product(number(d.axisScale), string(along))
	if d.axisInverted {
		x = number(d.axisScale) + "/" + string(along)
	}
	x = t.job.let("shape_axis", x, "")
	for i, s := range m.shapes {
		value := "0"
		switch s.kind {
		case "one":
			value = "1"
		case "gaussian":
			t.job.function("band(x, location, fwhm)", "exp(-log(2)*(2*(x - location)/fwhm)^2)",
				"A shape's width is its full width at half maximum.")
			value = product(t.optional(s.amplitude), call("band", x, t.parameter(s.location), t.parameter(s.width)))
		case "skewed-gaussian":
			value = product(t.optional(s.amplitude),
				call("skewed_gaussian", x, t.parameter(s.location), t.parameter(s.width), t.parameter(s.skewness)))
		}
		label := m.columns[i].Value
		columns = append(columns, column{label, "profile_" + label, t.job.let("shape_"+label, value, "")})
	}
	return columns
}
