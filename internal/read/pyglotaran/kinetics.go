package pyglotaran

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/fitscript/fitscript/internal/diag"
)

// stateKey tells apart the compartments of one label in several megacomplexes of a dataset.
type stateKey struct {
	label      string
	occurrence int
}

// step joins two states, or leads from one to "" for a loss.
type step struct{ from, to string }

// scheme holds the decays of one dataset.
type scheme struct {
	*view
	instrument
	occurrences map[string]int
	states      []string
	steps       []step
	rates       map[step]string
	amounts     map[string]string
	// total is the sum by which amounts are divided, if any is.
	total string
}

func (t *translator) scheme(v *view) *scheme {
	if i := slices.IndexFunc(t.schemes, func(s *scheme) bool { return s.view == v }); i >= 0 {
		return t.schemes[i]
	}
	if v.irf == nil && slices.Min(v.axes[timeAxis]) < 0 {
		t.faults.Add(v.label.Pos, fmt.Sprintf("dataset %s has negative times and no irf: pyglotaran continues its "+
			"decays back in time, but a scheme is empty before time 0", v.label.Value),
			"give the dataset an irf, or remove those times from the data")
	}
	s := &scheme{
		view:        v,
		instrument:  t.instrument(v.dataset),
		occurrences: make(map[string]int),
		rates:       make(map[step]string),
		amounts:     make(map[string]string),
	}
	t.schemes = append(t.schemes, s)
	return s
}

// decayColumns adds a megacomplex to the dataset's scheme, and returns its states.
func (t *translator) decayColumns(v *view, m *megacomplex) (columns []column) {
	s := t.scheme(v)
	transfers := m.transfers
	compartments := m.columns
	var amounts []string
	if m.kind == decayType {
		compartments, amounts = t.inputs(s, m)
	}
	for i, c := range m.columns {
		to := c.Value
		amount := "1"
		switch {
		case m.kind == parallelType && len(m.columns) > 1:
			amount = "1/" + strconv.Itoa(len(m.columns))
		case m.kind == sequentialType:
			to = m.columns[min(i+1, len(m.columns)-1)].Value
			if i > 0 {
				amount = "0"
			}
		}
		transfers = append(transfers, transfer{c.Value, to, m.rates[i]})
		amounts = append(amounts, amount)
	}
	gain := "1"
	if v.irf != nil && !v.irf.normalize {
		gain = t.job.let("irf_area", s.totalScale,
			"The response is not normalised, so decays grow with the sum of its scales.")
	}
	states := make(map[string]string)
	for i, c := range compartments {
		key := stateKey{c.Value, s.occurrences[c.Value]}
		s.occurrences[c.Value]++
		if t.states[key] == "" {
			t.states[key] = t.job.name(c.Value)
		}
		state := t.states[key]
		states[c.Value] = state
		s.states = append(s.states, state)
		s.amounts[state] = amounts[i]
		columns = append(columns, column{c.Value, "sas_" + c.Value, product(gain, state)})
	}
	for _, tr := range transfers {
		st := step{from: states[tr.from]}
		if tr.to != tr.from {
			st.to = states[tr.to]
		}
		s.steps = append(s.steps, st)
		s.rates[st] = t.parameter(tr.rate)
	}
	return columns
}

// inputs returns the compartments of a K matrix, with their initial amounts.
func (t *translator) inputs(s *scheme, m *megacomplex) (compartments []diag.Text, amounts []string) {
	d := s.dataset
	in := d.input
	if in == nil {
		t.faults.Add(d.label.Pos, fmt.Sprintf("dataset %s has no initial_concentration, which megacomplex %s needs",
			d.label.Value, m.label.Value), "add one")
		return nil, nil
	}
	involved := make(map[string]bool)
	for _, tr := range m.transfers {
		for _, c := range []string{tr.from, tr.to} {
			involved[c] = true
			if indexOf(in.compartments, c) < 0 {
				t.faults.Add(tr.rate.Pos, fmt.Sprintf("the compartment %s is not in initial_concentration %s",
					c, in.label.Value), "list it there, with an amount of 0 if it starts empty")
			}
		}
	}
	var counted []string
	for i, c := range in.compartments {
		if indexOf(in.exclude, c.Value) < 0 && !t.isZero(in.amounts[i]) {
			counted = append(counted, t.parameter(in.amounts[i]))
		}
	}
	if len(counted) == 0 && len(in.exclude) < len(in.compartments) {
		t.faults.Add(in.label.Pos, "the amounts of initial_concentration "+in.label.Value+
			" are divided by their sum, which is 0", "give one of them a value")
	}
	total := sum(collected(counted)...)
	for i, c := range in.compartments {
		if !involved[c.Value] {
			continue
		}
		amount := t.parameter(in.amounts[i])
		switch {
		case t.isZero(in.amounts[i]):
			amount = "0"
		case indexOf(in.exclude, c.Value) >= 0:
		case amount == total:
			amount = "1"
		default:
			amount += "/" + t.totalName()
			s.total = total
		}
		compartments = append(compartments, c)
		amounts = append(amounts, amount)
	}
	if len(amounts) > 1 && isChain(compartments, m.transfers) && len(without(amounts[1:], "0")) > 0 {
		t.job.note(fmt.Sprintf("The chain %s starts as %s says. pyglotaran starts a chain in its first compartment "+
			"alone if its amounts sum to 1.", m.label.Value, in.label.Value))
	}
	return compartments, amounts
}

// totalName returns the name of the sum of the inputs, which is the same in all datasets.
func (t *translator) totalName() string {
	if t.total == "" {
		t.total = t.job.name(t.unlabelled("total"))
	}
	return t.total
}

// defineTotal puts the sum of the inputs under the let of the job or, if it differs, of each dataset.
func (t *translator) defineTotal() {
	schemes := slices.DeleteFunc(slices.Clone(t.schemes), func(s *scheme) bool {
		return s.total == "" || s.out.kinetics == nil
	})
	if len(schemes) == 0 {
		return
	}
	if !slices.ContainsFunc(schemes, func(s *scheme) bool { return s.total != schemes[0].total }) {
		t.job.lets = append(t.job.lets, entry{key: t.total, value: schemes[0].total})
		return
	}
	for _, s := range schemes {
		s.out.lets = []entry{{key: t.total, value: s.total}}
		s.out.inScheme = append(s.out.inScheme, s.total)
	}
}

// isChain reports whether each compartment has one way out, which leads to the next.
func isChain(compartments []diag.Text, transfers []transfer) bool {
	for i, c := range compartments[1:] {
		if !slices.ContainsFunc(transfers, transfer{from: compartments[i].Value, to: c.Value}.joinsSame) {
			return false
		}
	}
	last := compartments[len(compartments)-1].Value
	return len(transfers) == len(compartments) && slices.ContainsFunc(transfers, func(t transfer) bool {
		return t.from == last
	})
}

// isZero reports whether a parameter is held at 0.
func (t *translator) isZero(label diag.Text) bool {
	p := t.byLabel[label.Value]
	return p != nil && !p.vary && p.expression.Value == "" && p.value == 0
}

func appendNew[T comparable](list, more []T) []T {
	for _, x := range more {
		if !slices.Contains(list, x) {
			list = append(list, x)
		}
	}
	return list
}

// kinetics gives each dataset its scheme, unless its model uses none of the states.
func (t *translator) kinetics() {
	for _, s := range t.schemes {
		used := t.job.dependencies(s.out.formula)
		if !slices.ContainsFunc(s.states, func(state string) bool { return used[state] }) {
			continue
		}
		k := &node{key: "kinetics", members: []*node{leaf("time", string(timeAxis)), s.stepsNode(), s.initialNode()}}
		if s.irf != nil {
			k.members = append(k.members, t.irfNode(s))
		}
		s.out.kinetics = k
		s.out.inScheme = slices.Concat(slices.Collect(maps.Values(s.rates)), slices.Collect(maps.Values(s.amounts)),
			s.out.inScheme)
	}
}

// stepsNode writes a step and its reverse on one line.
func (s *scheme) stepsNode() *node {
	var steps []entry
	for i, st := range s.steps {
		back := step{st.to, st.from}
		switch at := slices.Index(s.steps, back); {
		case st.to == "":
			steps = append(steps, entry{key: st.from + " ->", value: s.rates[st]})
		case at < 0:
			steps = append(steps, entry{key: st.from + " -> " + st.to, value: s.rates[st]})
		case at > i:
			rates := "[" + s.rates[st] + ", " + s.rates[back] + "]"
			steps = append(steps, entry{key: st.from + " <-> " + st.to, value: rates})
		}
	}
	return mapping("steps", steps)
}

func (s *scheme) initialNode() *node {
	var amounts []entry
	for _, state := range s.states {
		if s.amounts[state] != "0" {
			amounts = append(amounts, entry{key: state, value: s.amounts[state]})
		}
	}
	if amounts == nil {
		amounts = []entry{{key: s.states[0], value: "0"}}
	}
	return mapping("initial", amounts)
}

func (t *translator) irfNode(s *scheme) *node {
	list := &node{key: "irf", isList: true}
	for _, p := range s.pulses {
		keys := []entry{{key: "center", value: s.shifted(p)}, {key: "sigma", value: p.width}}
		if len(s.pulses) > 1 {
			keys = append(keys, entry{key: "scale", value: p.scale})
		}
		if s.irf.backsweep.Value != "" {
			keys = append(keys, entry{key: "backsweep", value: t.backsweep(s.irf)})
		}
		for _, e := range keys {
			s.out.inScheme = append(s.out.inScheme, e.value)
		}
		if len(s.pulses) == 1 {
			return mapping("irf", keys)
		}
		list.members = append(list.members, mapping("", keys))
	}
	return list
}

// backsweep returns the streak camera's period.
func (t *translator) backsweep(f *irf) string {
	period := t.parameter(f.backsweep)
	if len(t.free(period)) > 0 {
		t.faults.Add(f.backsweep.Pos, "the backsweep_period of irf "+f.label.Value+" cannot be fitted",
			"give its parameter {vary: false}")
	}
	return period
}
