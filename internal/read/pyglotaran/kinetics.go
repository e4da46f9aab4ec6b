package pyglotaran

import (
	"cmp"
	"fmt"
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
		compartments, amounts = t.inputs(v.dataset, m)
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
func (t *translator) inputs(d *dataset, m *megacomplex) (compartments []diag.Text, amounts []string) {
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
	total := t.job.let("total_"+in.label.Value, sum(counted...), "")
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
			amount += "/" + total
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

// varying returns an expression that has, in each dataset with a scheme, that scheme's value.
func (t *translator) varying(stem string, value func(*scheme) string) string {
	var datasets []*jobDataset
	var values []string
	for _, s := range t.schemes {
		datasets = append(datasets, s.out)
		values = append(values, cmp.Or(value(s), "0"))
	}
	return t.job.varying(stem, datasets, values)
}

// kinetics merges the datasets' schemes. A step that a dataset lacks has the rate 0 there.
func (t *translator) kinetics() {
	var steps []step
	var states []string
	pulses := 0
	for _, s := range t.schemes {
		steps = appendNew(steps, s.steps)
		states = appendNew(states, s.states)
		pulses = max(pulses, len(s.pulses))
	}
	for _, st := range steps {
		key := st.from + " ->"
		if st.to != "" {
			key += " " + st.to
		}
		rate := t.varying("k_"+st.from+"_"+cmp.Or(st.to, "loss"), func(s *scheme) string { return s.rates[st] })
		t.job.steps = append(t.job.steps, entry{key: key, value: rate})
	}
	for _, state := range states {
		if amount := t.varying("input_"+state, func(s *scheme) string { return s.amounts[state] }); amount != "0" {
			t.job.initial = append(t.job.initial, entry{key: state, value: amount})
		}
	}
	if pulses == 0 {
		return
	}
	backsweep := t.backsweep()
	for i := range pulses {
		t.job.pulses = append(t.job.pulses, append(t.pulse(i, pulses), backsweep...))
	}
}

func appendNew[T comparable](list, more []T) []T {
	for _, x := range more {
		if !slices.Contains(list, x) {
			list = append(list, x)
		}
	}
	return list
}

// pulse returns Gaussian i of the job's n. A dataset with fewer has the scale 0 for
// the others, and one with no response a first of width 0 at time 0.
func (t *translator) pulse(i, n int) []entry {
	own := func(s *scheme) pulse {
		p := pulse{"0", "0", "1"}
		if len(s.pulses) > 0 {
			p = s.pulses[min(i, len(s.pulses)-1)]
			p.center = s.shifted(p)
		}
		if i >= max(1, len(s.pulses)) {
			p.scale = "0"
		}
		return p
	}
	suffix := ""
	if n > 1 {
		suffix = "_" + strconv.Itoa(i+1)
	}
	entries := []entry{
		{key: "center", value: t.varying("center"+suffix, func(s *scheme) string { return own(s).center })},
		{key: "sigma", value: t.varying("sigma"+suffix, func(s *scheme) string { return own(s).width })},
	}
	if n > 1 {
		entries = append(entries, entry{
			key:   "scale",
			value: t.varying("share"+suffix, func(s *scheme) string { return own(s).scale }),
		})
	}
	return entries
}

// backsweep returns the key for the streak camera's period, if any dataset has one.
func (t *translator) backsweep() []entry {
	// A backsweep counts only where rate times period exceeds 0.001.
	const none = "1e-30"
	e := entry{key: "backsweep"}
	e.value = t.varying("period", func(s *scheme) string {
		if s.irf == nil || s.irf.backsweep.Value == "" {
			e.comment = "A period of " + none + " stands for no backsweep."
			return none
		}
		period := t.parameter(s.irf.backsweep)
		if len(t.free(period)) > 0 {
			t.faults.Add(s.irf.backsweep.Pos, "the backsweep_period of irf "+s.irf.label.Value+" cannot be fitted",
				"give its parameter {vary: false}")
		}
		return period
	})
	if e.value == none {
		return nil
	}
	return []entry{e}
}
