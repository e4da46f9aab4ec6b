package spec

import (
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// Scheme says how states change with time. It has at most one of its two forms, and its zero value has no states.
type Scheme struct {
	Kinetics *Kinetics
	Odes     *Odes
}

// SchemeOf returns the scheme that holds in a dataset: its own, or else the job's.
func (j *Job) SchemeOf(dataset int) Scheme {
	if own := j.Datasets[dataset].Scheme; own.HasStates() {
		return own
	}
	return j.Scheme
}

// Schemes returns those with states that hold in some dataset, each once.
func (j *Job) Schemes() (schemes []Scheme) {
	for i := range j.Datasets {
		if s := j.SchemeOf(i); s.HasStates() && !slices.Contains(schemes, s) {
			schemes = append(schemes, s)
		}
	}
	return schemes
}

// HasStates reports whether kinetics or odes is given.
func (s Scheme) HasStates() bool { return s != Scheme{} }

// HasEquations reports whether the scheme is odes, or has steps that become such.
func (s Scheme) HasEquations() bool {
	isHigher := func(step Step) bool { return !step.isFirstOrder() }
	return s.Odes != nil || s.Kinetics != nil && slices.ContainsFunc(s.Kinetics.Steps, isHigher)
}

// HasDiffusion reports whether noise drives the states.
func (s Scheme) HasDiffusion() bool { return s.Odes != nil && s.Odes.Diffusion != nil }

// CommonKeys returns what kinetics and odes have in common. The scheme must have states.
func (s Scheme) CommonKeys() (pos diag.Pos, time diag.Text, initial []Definition) {
	if o := s.Odes; o != nil {
		return o.Pos, o.Time, o.Initial
	}
	return s.Kinetics.Pos, s.Kinetics.Time, s.Kinetics.Initial
}

// Expressions returns all those of the scheme.
func (s Scheme) Expressions() (texts []diag.Text) {
	if !s.HasStates() {
		return nil
	}
	_, time, definitions := s.CommonKeys()
	given := []*diag.Text{&time}
	if o := s.Odes; o != nil {
		definitions = slices.Concat(definitions, o.Rates, o.Diffusion)
		given = append(given, o.From)
	} else {
		for _, step := range s.Kinetics.Steps {
			given = append(given, &step.Rate)
		}
		for _, p := range s.Kinetics.Pulses {
			given = append(given, &p.Center, &p.Width, p.Scale, p.Backsweep)
		}
	}
	for _, d := range definitions {
		texts = append(texts, d.Body)
	}
	for _, text := range given {
		if text != nil {
			texts = append(texts, *text)
		}
	}
	return texts
}

// scheme reads that of the job or of a dataset.
func (p *parser) scheme(f fields) Scheme {
	p.exclude(f, "kinetics", "odes", "write the steps as rates under odes too")
	return Scheme{Kinetics: p.kinetics(f.get("kinetics")), Odes: p.odes(f.get("odes"))}
}

func (p *parser) checkSchemeUsed(job *Job) {
	if job.HasStates() && !slices.Contains(job.Schemes(), job.Scheme) {
		pos, _, _ := job.CommonKeys()
		p.fault(pos, "this scheme is never used: every dataset has its own", "remove it")
	}
}
