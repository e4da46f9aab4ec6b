package report

// Oscillation is two parameters that multiply the cosine and the sine of one argument, in polar form:
// Cosine = Amplitude·cos(Phase) and Sine = Amplitude·sin(Phase).
type Oscillation struct {
	Name string
	// Cosine and Sine name the parameters.
	Cosine, Sine string
	// Amplitude and Phase have the parameters' levels, and no names of their own. The phase is in radians.
	// It has no error where the amplitude's interval reaches 0.
	Amplitude, Phase Quantity
}

func (w *Oscillation) fields(o place) {
	o.needed("cosine", "The parameter that multiplies the cosine: amplitude·cos(phase).").text(&w.Cosine)
	o.needed("sine", "The parameter that multiplies the sine: amplitude·sin(phase).").text(&w.Sine)
	o.needed("amplitude", "").object(w.Amplitude.fields)
	o.needed("phase", "In radians. It has no error where the amplitude's interval reaches 0.").object(w.Phase.fields)
}

// AmplitudesAndPhases returns those of each oscillation in turn, with names such as "a_b amplitude".
func (r *Report) AmplitudesAndPhases() (quantities []Quantity) {
	for _, o := range r.Oscillations {
		o.Amplitude.Name = o.Name + " amplitude"
		o.Phase.Name = o.Name + " phase"
		quantities = append(quantities, o.Amplitude, o.Phase)
	}
	return quantities
}
