package pyglotaran

import (
	"fmt"
	"strconv"

	"github.com/fitscript/fitscript/internal/diag"
)

// pulse is one Gaussian of a response, with its dispersion but without the shift.
type pulse struct{ center, width, scale string }

// instrument is a dataset's response. It has no pulses if the dataset has none.
type instrument struct {
	pulses []pulse
	shift  string
	// totalScale is the sum of the pulses' scales.
	totalScale string
}

func (t *translator) instrument(d *dataset) instrument {
	f := d.irf
	if f == nil {
		return instrument{shift: "0", totalScale: "1"}
	}
	in := instrument{shift: t.shift(d), totalScale: strconv.Itoa(len(f.centers))}
	var scales []string
	for i := range f.centers {
		p := pulse{t.dispersed(f, "center", f.centers[i], f.centerDispersion),
			t.dispersed(f, "width", f.widths[i], f.widthDispersion), "1"}
		if len(f.scales) > 0 {
			p.scale = t.parameter(f.scales[i])
			scales = append(scales, p.scale)
			in.totalScale = sum(scales...)
		}
		in.pulses = append(in.pulses, p)
	}
	return in
}

// dispersed adds a polynomial in the distance from the wavelength of reference.
func (t *translator) dispersed(f *irf, what string, base diag.Text, coefficients []diag.Text) string {
	terms := []string{t.parameter(base)}
	if len(coefficients) == 0 {
		return terms[0]
	}
	form := "(%s - %s)/100"
	if f.inWavenumber {
		form = "1000/%s - 1000/%s"
	}
	distance := t.job.let("distance", fmt.Sprintf(form, spectralAxis, t.parameter(f.reference)), "")
	for i, c := range coefficients {
		power := distance
		if i > 0 {
			power += "^" + strconv.Itoa(i+1)
		}
		terms = append(terms, product(t.parameter(c), power))
	}
	return t.job.let(t.unlabelled(what), sum(terms...), "")
}

// shift returns the expression that picks each wavelength's own shift.
func (t *translator) shift(d *dataset) string {
	f := d.irf
	points := d.axes[spectralAxis]
	if len(f.shifts) == 0 {
		return "0"
	}
	if len(f.shifts) < len(points) {
		t.faults.Add(f.shifts[0].Pos, fmt.Sprintf("irf %s has %d shifts, but dataset %s has %d wavelengths",
			f.label.Value, len(f.shifts), d.label.Value, len(points)),
			"give one for each wavelength, in the order of the data")
		return "0"
	}
	if d.along == timeAxis && d.levels != nil {
		points = d.levels // a comparison in a model holds for a wavelength as for its level
	}
	var terms []string
	for i, x := range points {
		terms = append(terms, choose(fmt.Sprintf("%s == %s", spectralAxis, number(x)), t.parameter(f.shifts[i]), "0"))
	}
	return t.job.let("shift", sum(terms...),
		"pyglotaran subtracts a shift from the centre, but adds it for an oscillation.")
}

// shifted returns the centre of a pulse as decays and the artifact have it.
func (in instrument) shifted(p pulse) string {
	if in.shift == "0" {
		return p.center
	}
	return p.center + " - " + in.shift
}

// convolved returns the mean of an oscillation over the pulses, after adding an offset to their sum.
func (in instrument) convolved(offset, function, rate, omega string) string {
	terms := []string{offset}
	for _, p := range in.pulses {
		terms = append(terms, product(p.scale, call(function, rate, omega, sum(p.center, in.shift), p.width)))
	}
	if in.totalScale == "1" {
		return sum(terms...)
	}
	return factor(sum(terms...)) + "/" + factor(in.totalScale)
}
