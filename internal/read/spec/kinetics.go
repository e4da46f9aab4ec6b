package spec

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// Kinetics is a reaction scheme.
type Kinetics struct {
	Pos  diag.Pos
	Time diag.Text
	// Steps is not empty. A reversible step has become two.
	Steps   []Step
	Initial []Definition
	// Pulses are the Gaussians of the instrument response, if there is one.
	Pulses []Pulse
}

// Step is a reaction in one direction.
type Step struct {
	Text                diag.Text
	Reactants, Products []Species
	Rate                diag.Text
}

// Species is a state, and how many of it a step takes or gives.
type Species struct {
	Name  diag.Text
	Count float64
}

// Pulse is one Gaussian of an instrument response.
type Pulse struct {
	Center, Width diag.Text
	// IsFWHM says that Width is the full width at half maximum, and not sigma.
	IsFWHM           bool
	Scale, Backsweep *diag.Text
}

// require refuses the lack of a key, unless it may only be misspelt.
func (p *parser) require(e tree.Entry, f fields, key, example string) {
	if !f.has(key) && !f.partial {
		p.fault(e.Key.Pos, fmt.Sprintf("%s has no %s", e.Key.Value, key), "add "+example)
	}
}

func (p *parser) kinetics(e tree.Entry) *Kinetics {
	if e.Value == nil {
		return nil
	}
	f := p.fields(e, kineticsKeys)
	before := p.refusals
	k := &Kinetics{Pos: e.Key.Pos, Initial: p.definitions(f.get("initial"))}
	if time := p.expression(f.get("time")); time != nil {
		k.Time = *time
	}
	for _, entry := range withoutOverriddenSteps(p.entries(f.get("steps"))) {
		k.Steps = append(k.Steps, p.steps(entry)...)
	}
	pulses := p.items(f.get("irf"))
	for _, entry := range pulses {
		k.Pulses = append(k.Pulses, p.pulse(entry, len(pulses) > 1))
	}
	p.require(e, f, "time", "time: t")
	if p.refusals == before && !f.partial && len(k.Steps) == 0 {
		p.fault(e.Key.Pos, "kinetics has no steps", "add steps: {A -> B: k1, B ->: k2}")
	}
	if p.refusals == before && !f.partial && len(k.Initial) == 0 &&
		!slices.ContainsFunc(k.Steps, func(s Step) bool { return s.Reactants == nil }) {
		p.fault(e.Key.Pos, "kinetics has no initial amounts, so every state would be 0", "add initial: {A: 1}")
	}
	return k
}

func (p *parser) pulse(e tree.Entry, oneOfSeveral bool) (pulse Pulse) {
	f := p.fields(e, pulseKeys)
	pulse = Pulse{
		IsFWHM:    f.has("fwhm"),
		Scale:     p.expression(f.get("scale")),
		Backsweep: p.expression(f.get("backsweep")),
	}
	width := "sigma"
	if pulse.IsFWHM {
		width = "fwhm"
	}
	for key, text := range []*diag.Text{&pulse.Center, &pulse.Width} {
		if given := p.expression(f.get([]string{"center", width}[key])); given != nil {
			*text = *given
		}
	}
	p.require(e, f, "center", "center: mu")
	p.require(e, f, width, "sigma: s, or fwhm: w")
	p.exclude(f, "sigma", "fwhm", "give the width once")
	if oneOfSeveral && !f.has("scale") && !f.partial {
		p.fault(e.Value.Pos, "this Gaussian has no scale", "give each Gaussian of the list one, such as scale: 1")
	} else if !oneOfSeveral && f.has("scale") {
		p.fault(f.get("scale").Key.Pos, "a lone Gaussian is divided by its own scale, which so has no effect",
			"remove scale, or scale the initial amounts")
	}
	return pulse
}

// steps reads "A -> B: k" as one step, and "A <-> B: [kf, kb]" as two.
func (p *parser) steps(e tree.Entry) []Step {
	const forms = "write A -> B: k, or A ->: k for a loss, or A <-> B: [forward, back]"
	text := trim(e.Key)
	for i, arrow := range []string{"<->", "<=>", "⇌", "↔", "->", "→"} {
		before, _, found := strings.Cut(text.Value, arrow)
		if !found {
			continue
		}
		at := utf8.RuneCountInString(before)
		faults := p.refusals
		left := p.species(text.Slice(0, at), forms)
		right := p.species(text.Slice(at+utf8.RuneCountInString(arrow), utf8.RuneCountInString(text.Value)), forms)
		steps := []Step{{Text: text, Reactants: left, Products: right}, {Text: text, Reactants: right, Products: left}}
		if reversible := i < 4; !reversible {
			steps = steps[:1]
		}
		rates := p.items(e)
		switch {
		case p.refusals > faults:
			return nil
		case slices.EqualFunc(left, right, func(a, b Species) bool {
			return a.Name.Value == b.Name.Value && a.Count == b.Count
		}):
			p.fault(text.Pos, "this step changes nothing", forms)
			return nil
		case len(rates) != len(steps):
			p.fault(text.Pos, fmt.Sprintf("%s needs %s", text.Value, []string{"one rate", "two rates"}[len(steps)-1]),
				forms)
			return nil
		}
		for j := range steps {
			if rate := p.expression(rates[j]); rate != nil {
				steps[j].Rate = *rate
			}
		}
		return steps
	}
	p.fault(text.Pos, fmt.Sprintf("%q is not a step", text.Value), forms)
	return nil
}

// species reads one side of a step, such as "2 A + B". It may be empty.
func (p *parser) species(side diag.Text, hint string) (all []Species) {
	side = trim(side)
	if side.Value == "" {
		return nil
	}
	from := 0
	for part := range strings.SplitSeq(side.Value, "+") {
		length := utf8.RuneCountInString(part)
		term := trim(side.Slice(from, from+length))
		from += length + 1
		name := strings.TrimLeft(term.Value, "0123456789.")
		s := Species{Count: 1, Name: trim(term.Slice(len(term.Value)-len(name), utf8.RuneCountInString(term.Value)))}
		var err error
		if count := strings.TrimSuffix(term.Value, name); count != "" {
			s.Count, err = strconv.ParseFloat(count, 64)
		}
		odd := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("<>-→", r) }
		if err != nil || s.Count == 0 || s.Name.Value == "" || strings.ContainsFunc(s.Name.Value, odd) {
			p.fault(term.Pos, fmt.Sprintf("%q is not a state, or a number and a state", term.Value),
				"give each step a line of its own: "+hint)
			return nil
		}
		all = append(all, s)
	}
	return all
}

// expressions reads a list of expressions, or a lone one.
func (p *parser) expressions(e tree.Entry) (list []diag.Text) {
	for _, item := range p.items(e) {
		if t := p.expression(item); t != nil {
			list = append(list, *t)
		}
	}
	return list
}
