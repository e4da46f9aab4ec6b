package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// unreached returns the first mention of each state to which no steps lead from
// an initial amount.
func unreached(k *spec.Kinetics) (mentions []diag.Text) {
	known := make(map[string]bool)
	for _, initial := range k.Initial {
		known[dsl.Normalize(initial.Name.Value)] = true
	}
	isEmpty := func(s spec.Species) bool { return !known[dsl.Normalize(s.Name.Value)] }
	for before := -1; before < len(known); {
		before = len(known)
		for _, step := range k.Steps {
			if !slices.ContainsFunc(step.Reactants, isEmpty) {
				for _, product := range step.Products {
					known[dsl.Normalize(product.Name.Value)] = true
				}
			}
		}
	}
	for _, step := range k.Steps {
		for _, s := range slices.Concat(step.Reactants, step.Products) {
			if isEmpty(s) {
				mentions = append(mentions, s.Name)
				known[dsl.Normalize(s.Name.Value)] = true
			}
		}
	}
	return mentions
}

// repeatedSteps returns the reactions that several steps have.
func repeatedSteps(k *spec.Kinetics) (reactions []string) {
	counts := make(map[string]int)
	for _, step := range k.Steps {
		reaction := step.Reaction()
		counts[reaction]++
		if counts[reaction] == 2 {
			reactions = append(reactions, reaction)
		}
	}
	return reactions
}

// refuseMistypedStates takes an empty state for a mistake if another has the same
// letters. Other empty states may be meant, as in a scheme that several jobs share.
func (b stateBinder) refuseMistypedStates(scheme *model.Scheme) {
	for _, mention := range unreached(scheme.Kinetics) {
		name := dsl.Normalize(mention.Value)
		differsInCase := func(s string) bool { return s != name && strings.EqualFold(s, name) }
		if i := slices.IndexFunc(scheme.States, differsInCase); i >= 0 {
			b.faults.Add(mention.Pos, "nothing ever reaches the state "+mention.Value,
				"did you mean "+scheme.States[i]+"? Names are case-sensitive")
		}
	}
}

// warnings words what is allowed in a scheme but seldom meant.
func (r *schemeReader) warnings() (sentences []string) {
	var empty []string
	for _, mention := range unreached(r.Kinetics) {
		empty = append(empty, mention.Value)
	}
	if empty != nil {
		sentences = append(sentences, "No step leads from an initial amount to "+diag.Enumerate(empty, 12)+
			", so nothing is ever there. Check the names in steps and initial.")
	}
	if repeated := repeatedSteps(r.Kinetics); repeated != nil {
		sentences = append(sentences, "The scheme has "+diag.Enumerate(repeated, 12)+
			" more than once, so the rates are added. If one should replace the other, remove that.")
	}
	first, last := r.extent(r.k.Time)
	for _, p := range r.k.Pulses {
		if p.Period == nil {
			continue
		}
		if _, period := r.extent(p.Period); period < last-first {
			return append(sentences, fmt.Sprintf(
				"The backsweep period %.4g is shorter than the %.4g that the data span. "+
					"Give it in the units of time.", period, last-first))
		}
	}
	return sentences
}

// checkSize limits a reaction scheme. One of first order is solved part by part, and any other is integrated.
func (b stateBinder) checkSize(s *model.Scheme) {
	part := s.States
	limit := mostIntegrated
	if !s.HasEquations() {
		part = largestPart(s)
		limit = mostStates
	}
	if len(part) <= limit {
		return
	}
	size := fmt.Sprintf("the scheme has %d states", len(part))
	if len(part) < len(s.States) {
		size = fmt.Sprintf("steps connect %d states with %s", len(part), part[0])
	}
	b.faults.Add(s.Kinetics.Pos, fmt.Sprintf("%s; the limit is %d", size, limit), "merge some of them")
}

// largestPart returns the most states of a first-order scheme that steps connect, in either direction.
func largestPart(s *model.Scheme) (largest []string) {
	neighbours := make(map[string][]string)
	for _, step := range s.Kinetics.Steps {
		from := dsl.Normalize(step.Reactants[0].Name.Value)
		for _, product := range step.Products {
			to := dsl.Normalize(product.Name.Value)
			neighbours[from] = append(neighbours[from], to)
			neighbours[to] = append(neighbours[to], from)
		}
	}
	seen := make(map[string]bool)
	for _, first := range s.States {
		var part []string
		for pending := []string{first}; len(pending) > 0; pending = pending[1:] {
			if state := pending[0]; !seen[state] {
				seen[state] = true
				part = append(part, state)
				pending = append(pending, neighbours[state]...)
			}
		}
		if len(part) > len(largest) {
			largest = part
		}
	}
	return largest
}
