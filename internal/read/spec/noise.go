package spec

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// Noise describes the errors of the observations. If nothing is set it means one
// unknown variance, which a dataset can ask for in place of the job's noise.
type Noise struct {
	// At most one of these three is set. Sigmas has one for each named column.
	Sigma  *diag.Text
	Sigmas []Definition
	Weight *diag.Text

	Kind NoiseKind
	// KindPos is where the job chose the kind.
	KindPos diag.Pos
	// Argument is the value of the key that names the kind: a file, a column or an expression.
	Argument *diag.Text
	Within   []diag.Text
	Trials   *diag.Text
	Scale    *Value[float64]

	withinPos diag.Pos
}

// NoiseKind is what sets noise apart from independent normal errors, spelled as in the job.
type NoiseKind string

// The kinds whose keys change how the rest of a job is read. Package noise has them all.
const (
	Normal     NoiseKind = ""
	AR1        NoiseKind = "ar1"
	Covariance NoiseKind = "covariance"
	Loglik     NoiseKind = "loglik"
)

// Likelihood returns the part that the kind spells.
func (k NoiseKind) Likelihood() noise.Likelihood { return noise.Lookup(string(k)) }

// Has reports whether the kind's part has any of the traits.
func (k NoiseKind) Has(traits noise.Trait) bool { return k.Likelihood().Has(traits) }

// partsOf returns the words that can follow a key, and name parts of a likelihood.
func partsOf(key string) vocabulary { return vocabulary{key, strings.Join(noise.Choices(key, 0), " ")} }

// NoiseOf returns the noise that holds in a dataset, which is never nil. What the job
// says of the responses holds also where a dataset gives weights of its own.
func (j *Job) NoiseOf(dataset int) *Noise {
	own := cmp.Or(j.Datasets[dataset].Noise, j.Noise, new(Noise))
	if !j.Noise.reaches(own) {
		return own
	}
	merged := *own
	merged.Kind = j.Noise.Kind
	merged.KindPos = j.Noise.KindPos
	return &merged
}

// reaches reports whether the job's noise adds something to a dataset's own.
func (n *Noise) reaches(own *Noise) bool {
	return n != nil && n.Kind.Has(noise.PerResponse) && own.Kind == Normal && own.Sigma == nil && own.Sigmas == nil
}

func (p *parser) noise(e tree.Entry) *Noise {
	if e.Value == nil || e.Value.Kind == tree.Null {
		return nil
	}
	f := p.fields(e, noiseKeys)
	p.exclude(f, "sigma", "weight", "sigma gives known standard deviations and weight relative ones; keep one")
	n := &Noise{
		Weight: p.expression(f.get("weight")), Within: p.names(f.get("within")),
		Trials: p.expression(f.get("trials")), Scale: p.number(f.get("scale")),
	}
	if f.has("within") {
		n.withinPos = f.get("within").Key.Pos
	}
	if sigma := f.get("sigma"); sigma.Value != nil && len(sigma.Value.Entries) > 0 {
		n.Sigmas = p.definitions(sigma)
	} else {
		n.Sigma = p.expression(sigma)
	}
	p.checkPositive("weight", n.Weight)
	p.checkPositive("sigma", n.Sigma)
	p.checkPositive("trials", n.Trials)
	for _, d := range n.Sigmas {
		p.checkPositive("sigma", &d.Body)
	}
	if s := n.Scale; s != nil && !(s.Value > 0 && kernel.Finite(s.Value)) {
		p.fault(s.Pos, fmt.Sprintf(`"scale" cannot be %g`, s.Value),
			"give the size of a residual that is still ordinary noise")
	}
	before := p.refusals
	key := p.noiseKind(f, n)
	if p.refusals == before {
		p.checkCompanions(f, n.Kind, key)
	}
	return n
}

// noiseKind sets the kind, and returns the key that chose it.
func (p *parser) noiseKind(f fields, n *Noise) (chosen string) {
	for _, key := range []string{"family", "variance", "loglik", "loss", "covariance", "ar1", "responses"} {
		e := f.get(key)
		kind := NoiseKind(key)
		switch {
		case e.Value == nil:
			continue
		case key == "family", key == "loss":
			kind = NoiseKind(key + ": " + p.choice(e, partsOf(key)))
		case key == "responses":
			kind = NoiseKind(key + ": " + p.choice(e, responses))
		case key == "covariance":
			n.Argument = p.path(e)
		default:
			n.Argument = p.expression(e)
		}
		if kind == "responses: pooled" {
			continue
		}
		// A Noise has room for one kind, and every keyed part lacks the others as yet.
		p.exclude(f, chosen, key, kind.Likelihood().Remedy())
		chosen = key
		n.Kind = kind
		n.KindPos = e.Key.Pos
	}
	return chosen
}

func (p *parser) checkCompanions(f fields, kind NoiseKind, key string) {
	needs := func(companion, owner string, trait noise.Trait) {
		choices := noise.Choices(owner, trait)
		listed := strings.Replace(strings.Join(choices, " or "), " or ", ", ", max(0, len(choices)-2))
		p.needs(f, companion, kind.Has(trait), owner+": "+listed)
	}
	needs("trials", "family", noise.GivenTrials)
	needs("scale", "loss", noise.Tunable)
	if kind != Normal && !kind.Has(noise.TakesSigma) {
		p.exclude(f, key, "sigma", string(kind)+" settles the variances itself; weight can make them relative")
	}
}

// needs refuses a key that would have no effect.
func (p *parser) needs(f fields, key string, met bool, what string) {
	if f.has(key) && !met && !f.partial {
		p.fault(f.get(key).Key.Pos, fmt.Sprintf("%q has no effect without %s", key, what),
			"add that, or remove this key")
	}
}

// checkPositive checks an expression that is just a number.
func (p *parser) checkPositive(key string, t *diag.Text) {
	if t == nil {
		return
	}
	if x, ok := parseNumber(t.Value); ok && (x <= 0 || !kernel.Finite(x)) {
		p.fault(t.Pos, fmt.Sprintf("%s is %s for every row", key, t.Value), "it must be finite and above 0")
	}
}

func (p *parser) prior(e tree.Entry) *Prior {
	if e.Value == nil {
		return nil
	}
	before := p.refusals
	f := p.fields(e, priorKeys)
	mean := p.constant(f.get("mean"))
	sd := p.constant(f.get("sd"))
	switch {
	case p.refusals > before:
	case mean == nil || sd == nil:
		p.fault(e.Key.Pos, `a prior needs "mean" and "sd"`, "write prior: {mean: 0.5, sd: 0.1}")
	case !kernel.Finite(mean.Value):
		p.fault(mean.Pos, "the mean of a prior must be finite", "give the value that you expect")
	case !(sd.Value > 0 && kernel.Finite(sd.Value)):
		p.fault(sd.Pos, "the sd of a prior must be finite and above 0", "to hold the parameter, use fixed: true")
	default:
		return &Prior{e.Key.Pos, mean.Value, sd.Value}
	}
	return nil
}

// Phi names the correlation of AR1 errors at a distance of 1.
const Phi = "phi"

// declarePhi adds that parameter to a job with AR1 errors, or completes the job's own.
func (p *parser) declarePhi(job *Job) {
	for i := range job.Datasets {
		given := job.NoiseOf(i)
		if !given.Kind.Has(noise.Decaying) {
			continue
		}
		at := slices.IndexFunc(job.Parameters, func(q Parameter) bool { return q.Name.Value == Phi })
		if at < 0 {
			at = len(job.Parameters)
			job.Parameters = append(job.Parameters, Parameter{Name: diag.Text{Value: Phi, Pos: given.KindPos}})
		}
		phi := &job.Parameters[at]
		phi.Min = cmp.Or(phi.Min, &Value[float64]{0, given.KindPos})
		phi.Max = cmp.Or(phi.Max, &Value[float64]{1, given.KindPos})
		start := phi.Start.Or(phi.Min.Value)
		if phi.Per != nil || phi.Log || phi.Prior != nil || phi.Linear != nil || phi.StartExpr != nil ||
			phi.Min.Value < 0 || phi.Max.Value > 1 || phi.Min.Value > phi.Max.Value || start < 0 || start >= 1 {
			p.fault(phi.Name.Pos, "with ar1, phi is the errors' correlation: one number, from 0 to below 1",
				"give it only start, fixed, min, max or unit; if it means something else, rename it")
		}
		return
	}
}
