package outcome

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/internal/read/spec"
)

// account gathers the parts of a job that say what was fitted, as they were written.
type account struct {
	statements []page.Statement
	// prefix names the dataset whose own parts are being added.
	prefix string
}

func statements(job *spec.Job) []page.Statement {
	var a account
	a.addModel(job.Model, job.Let, job.Noise)
	if job.Kinetics != nil {
		a.addKinetics(job.Kinetics)
	}
	if job.Odes != nil {
		a.addOdes(job.Odes)
	}
	for _, d := range job.Datasets {
		if !job.Lone {
			a.prefix = d.Name.Value + ": "
		}
		a.addModel(d.Model, d.Let, d.Noise)
		if d.Where != nil {
			a.add("where", d.Where.Value)
		}
	}
	a.prefix = ""
	for _, p := range job.Parameters {
		if p.Prior != nil {
			a.add("priors", fmt.Sprintf("%s = %g ± %g", p.Name.Value, p.Prior.Mean, p.Prior.SD))
		}
	}
	for _, p := range job.Parameters {
		if p.IsRandom() {
			a.add("random", p.Name.Value+" per "+joined(p.Per))
		}
	}
	if s := job.Select; s != nil {
		a.add("select", string(s.Method)+" among "+joined(s.Among))
		if s.Bound != nil {
			a.add("select", fmt.Sprintf("bound = %g", s.Bound.Value))
		}
	}
	a.addTexts("constraints", job.Constraints)
	a.addTexts("penalties", job.Penalties)
	a.addDefinitions("derived", job.Derived)
	return a.statements
}

func joined(names []diag.Text) string {
	var words []string
	for _, name := range names {
		words = append(words, name.Value)
	}
	return strings.Join(words, ", ")
}

func (a *account) add(heading, line string) {
	heading = a.prefix + heading
	if n := len(a.statements); n == 0 || a.statements[n-1].Heading != heading {
		a.statements = append(a.statements, page.Statement{Heading: heading})
	}
	last := &a.statements[len(a.statements)-1]
	last.Lines = append(last.Lines, line)
}

func (a *account) addTexts(heading string, texts []diag.Text) {
	for _, t := range texts {
		a.add(heading, t.Value)
	}
}

func (a *account) addDefinitions(heading string, definitions []spec.Definition) {
	for _, d := range definitions {
		a.add(heading, d.Name.Value+" = "+d.Body.Value)
	}
}

func (a *account) addModel(model []diag.Text, lets []spec.Let, noise *spec.Noise) {
	a.addTexts("model", model)
	for _, l := range lets {
		name := l.Name.Value
		if len(l.Args) > 0 {
			name += "(" + joined(l.Args) + ")"
		}
		a.add("let", name+" = "+l.Body.Value)
	}
	if noise != nil {
		a.addNoise(noise)
	}
}

func (a *account) addNoise(n *spec.Noise) {
	key, choice, _ := strings.Cut(string(n.Kind), ": ")
	if n.Argument != nil {
		choice = n.Argument.Value
	}
	if n.Kind != spec.Normal {
		a.add(key, choice)
	}
	a.addTexts("within", n.Within)
	for i, text := range []*diag.Text{n.Trials, n.Sigma, n.Weight} {
		if text != nil {
			a.add([]string{"trials", "sigma", "weight"}[i], text.Value)
		}
	}
	a.addDefinitions("sigma", n.Sigmas)
}

func (a *account) addOdes(o *spec.Odes) {
	a.add("time", o.Time.Value)
	if o.From != nil {
		a.add("from", o.From.Value)
	}
	for _, rate := range o.Rates {
		a.add("rates", rate.Name.Value+"′ = "+rate.Body.Value)
	}
	a.addDefinitions("initial", o.Initial)
	a.addDefinitions("diffusion", o.Diffusion)
}

func (a *account) addKinetics(k *spec.Kinetics) {
	a.add("time", k.Time.Value)
	for i, s := range k.Steps {
		// A reversible step has become two with the same text.
		switch same := func(other spec.Step) bool { return other.Text.Pos == s.Text.Pos }; {
		case slices.ContainsFunc(k.Steps[:i], same):
		case i+1 < len(k.Steps) && same(k.Steps[i+1]):
			a.add("steps", s.Text.Value+": ["+s.Rate.Value+", "+k.Steps[i+1].Rate.Value+"]")
		default:
			a.add("steps", s.Text.Value+": "+s.Rate.Value)
		}
	}
	a.addDefinitions("initial", k.Initial)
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
		a.add("irf", line)
	}
}
