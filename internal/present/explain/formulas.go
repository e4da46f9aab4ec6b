package explain

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// distinctModels groups the responses that have the same formula.
func (p *page) distinctModels() [][]*model.Response {
	return grouped(p.Responses, func(r *model.Response) [2]*symbolic.Node {
		return [2]*symbolic.Node{r.Left, r.Formula}
	})
}

func (p *page) models() {
	const short = 160
	all := p.distinctModels()
	for _, responses := range all[:min(len(all), mostModels)] {
		r := responses[0]
		p.heading("Model" + which(responses, all))
		if r.Noise.Has(noise.NoResponse) {
			p.line("loglik: " + oneLine(r.Text.Value))
		} else {
			p.line(r.Name + " ~ " + oneLine(r.Text.Value))
		}
		if !p.usesLet(r) {
			continue
		}
		if text := new(printer).print(newAlgebra(p.Model, r).of(r.Outline())); len(text) <= short {
			p.line("expanded: " + text)
		}
	}
	if len(all) > mostModels {
		p.heading("… and " + diag.Count(len(all)-mostModels, "more model"))
	}
}

func which(responses []*model.Response, all [][]*model.Response) string {
	if len(all) == 1 {
		return ""
	}
	return " for " + describe(responses)
}

// usesLet reports whether a formula as written names any definition.
func (p *page) usesLet(r *model.Response) bool {
	e, err := dsl.Parse(r.Text)
	if err != nil {
		return false
	}
	lets := p.Job.Let
	for _, d := range p.Job.Datasets {
		if d.Name.Value == r.Frame.Source().Dataset {
			lets = slices.Concat(lets, d.Let)
		}
	}
	variables, functions := e.Names()
	return slices.ContainsFunc(append(variables, functions...), func(use dsl.Text) bool {
		return slices.ContainsFunc(lets, func(l spec.Let) bool { return dsl.Normalize(l.Name.Value) == use.Value })
	})
}

func (p *page) derivatives() {
	all := p.distinctModels()
	for _, responses := range all[:min(len(all), mostModels)] {
		p.derivativesOf(responses[0], which(responses, all))
	}
}

func (p *page) derivativesOf(r *model.Response, which string) {
	used := symbolic.Vars(r.Formula)
	var linear, nonlinear []*model.Parameter
	zeros := make(map[*symbolic.Node]*symbolic.Node)
	for _, q := range p.Parameters {
		switch {
		case q.Fixed || !slices.Contains(used, q.Node):
		case q.IsLinear:
			linear = append(linear, q)
			zeros[q.Node] = p.Graph.Const(0)
		default:
			nonlinear = append(nonlinear, q)
		}
	}
	if linear == nil && nonlinear == nil {
		return
	}

	a := newAlgebra(p.Model, r)
	var labels []string
	var terms []*term
	add := func(parameters []*model.Parameter, prefix string) {
		for _, q := range parameters[:min(len(parameters), mostItems/2)] {
			labels = append(labels, prefix+q.Name.Value)
			terms = append(terms, a.of(p.derivative(r, q)))
		}
	}
	add(linear, "basis of ")
	add(nonlinear, "∂model/∂")
	omitted := len(linear) + len(nonlinear) - len(terms)
	if rest := p.Graph.Substitute(r.Outline(), zeros); linear != nil && !p.Graph.Substitute(r.Formula, zeros).Is(0) {
		at := min(len(linear), mostItems/2)
		labels = slices.Insert(labels, at, "remainder")
		terms = slices.Insert(terms, at, a.of(rest))
	}

	pr := newPrinter(terms, p.freePrefix(used))
	p.heading("Derivatives" + which)
	width := 0
	for _, label := range labels {
		width = max(width, utf8.RuneCountInString(label))
	}
	for i, t := range terms {
		p.line(fmt.Sprintf("%-*s = %s", width, labels[i], pr.print(t)))
	}
	p.more(omitted)
	if len(pr.named) > 0 {
		p.line("where")
	}
	// Printing one part may name others.
	for i := 0; i < min(len(pr.named), mostItems); i++ {
		p.line("  " + pr.print(pr.named[i]) + " = " + pr.spell(pr.named[i]))
	}
	p.more(len(pr.named) - mostItems)
	for _, note := range a.notes {
		p.line(note)
	}
	if r.Kinetics != nil {
		how := "computed in closed form"
		if e := r.Kinetics.Equations; e != nil && !e.IsClosed() {
			how = "integrated together"
		}
		p.line("The states and their derivatives are " + how + ".")
	}
	if p.Job.Fit.NumericJacobian && nonlinear != nil {
		p.line("The fit takes central differences in place of these derivatives, as jacobian is numeric.")
	}
}

// freePrefix returns a prefix that makes no name of the job's when digits follow it.
func (p *page) freePrefix(variables []*symbolic.Node) string {
	var names []string
	for _, v := range variables {
		names = append(names, v.Name())
	}
	for _, q := range p.Parameters {
		names = append(names, q.Name.Value)
	}
	for _, l := range p.Job.Let {
		names = append(names, l.Name.Value)
	}
	prefix := "u"
	clashes := func(name string) bool { return name != prefix && strings.TrimRight(name, "0123456789") == prefix }
	for slices.ContainsFunc(names, clashes) {
		prefix += "u"
	}
	return prefix
}
