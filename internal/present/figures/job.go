package figures

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/internal/read/spec"
)

// listing gathers lines under headings.
type listing struct {
	sections []page.Statement
	// prefix names the dataset whose own parts are being added.
	prefix string
}

// describeJob returns the parts of a job that say what was fitted, as they were written.
func describeJob(job *spec.Job) []page.Statement {
	var l listing
	l.addModel(job.Model, job.Let, job.Noise)
	l.addScheme(job.Scheme)
	for _, d := range job.Datasets {
		if !job.Lone {
			l.prefix = d.Name.Value + ": "
		}
		l.addModel(d.Model, d.Let, d.Noise)
		l.addScheme(d.Scheme)
		if d.Where != nil {
			l.add("where", d.Where.Value)
		}
	}
	l.prefix = ""
	for _, p := range job.Parameters {
		if p.Prior != nil {
			l.add("priors", fmt.Sprintf("%s = %g ± %g", p.Name.Value, p.Prior.Mean, p.Prior.SD))
		}
	}
	for _, p := range job.Parameters {
		if p.IsRandom() {
			l.add("random", p.Name.Value+" per "+joined(p.Per))
		}
	}
	if s := job.Select; s != nil {
		l.add("select", string(s.Method)+" among "+joined(s.Among))
		if s.Bound != nil {
			l.add("select", fmt.Sprintf("bound = %g", s.Bound.Value))
		}
	}
	l.addTexts("constraints", job.Constraints)
	l.addTexts("penalties", job.Penalties)
	l.addDefinitions("derived", job.Derived)
	return l.sections
}

func joined(names []diag.Text) string {
	var words []string
	for _, name := range names {
		words = append(words, name.Value)
	}
	return strings.Join(words, ", ")
}

func (l *listing) add(heading, line string) {
	heading = l.prefix + heading
	if n := len(l.sections); n == 0 || l.sections[n-1].Heading != heading {
		l.sections = append(l.sections, page.Statement{Heading: heading})
	}
	last := &l.sections[len(l.sections)-1]
	last.Lines = append(last.Lines, line)
}

func (l *listing) addTexts(heading string, texts []diag.Text) {
	for _, t := range texts {
		l.add(heading, t.Value)
	}
}

func (l *listing) addDefinitions(heading string, definitions []spec.Definition) {
	for _, d := range definitions {
		l.add(heading, d.Name.Value+" = "+d.Body.Value)
	}
}

func (l *listing) addModel(model []diag.Text, lets []spec.Let, noise *spec.Noise) {
	l.addTexts("model", model)
	for _, let := range lets {
		name := let.Name.Value
		if len(let.Args) > 0 {
			name += "(" + joined(let.Args) + ")"
		}
		l.add("let", name+" = "+let.Body.Value)
	}
	if noise != nil {
		l.addNoise(noise)
	}
}

func (l *listing) addNoise(n *spec.Noise) {
	key, choice, _ := strings.Cut(string(n.Kind), ": ")
	if n.Argument != nil {
		choice = n.Argument.Value
	}
	if n.Kind != spec.Normal {
		l.add(key, choice)
	}
	l.addTexts("within", n.Within)
	for i, text := range []*diag.Text{n.Trials, n.Sigma, n.Weight} {
		if text != nil {
			l.add([]string{"trials", "sigma", "weight"}[i], text.Value)
		}
	}
	l.addDefinitions("sigma", n.Sigmas)
}

func (l *listing) addScheme(s spec.Scheme) {
	if s.Kinetics != nil {
		l.addKinetics(s.Kinetics)
	}
	if s.Odes != nil {
		l.addOdes(s.Odes)
	}
}

func (l *listing) addOdes(o *spec.Odes) {
	l.add("time", o.Time.Value)
	if o.From != nil {
		l.add("from", o.From.Value)
	}
	for _, rate := range o.Rates {
		l.add("rates", rate.Name.Value+"′ = "+rate.Body.Value)
	}
	l.addDefinitions("initial", o.Initial)
	l.addDefinitions("diffusion", o.Diffusion)
}

func (l *listing) addKinetics(k *spec.Kinetics) {
	l.add("time", k.Time.Value)
	for i, s := range k.Steps {
		// A reversible step has become two with the same text.
		switch same := func(other spec.Step) bool { return other.Text.Pos == s.Text.Pos }; {
		case slices.ContainsFunc(k.Steps[:i], same):
		case i+1 < len(k.Steps) && same(k.Steps[i+1]):
			l.add("steps", s.Text.Value+": ["+s.Rate.Value+", "+k.Steps[i+1].Rate.Value+"]")
		default:
			l.add("steps", s.Text.Value+": "+s.Rate.Value)
		}
	}
	l.addDefinitions("initial", k.Initial)
	for _, p := range k.Pulses {
		width := ", sigma = "
		if p.IsFWHM {
			width = ", fwhm = "
		}
		line := "center = " + p.Center.Value + width + p.Width.Value
		if p.Scale != nil {
			line += ", scale = " + p.Scale.Value
		}
		if p.Backsweep != nil {
			line += ", backsweep = " + p.Backsweep.Value
		}
		l.add("irf", line)
	}
}
