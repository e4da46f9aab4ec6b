package spec

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// Reaction writes a step in one way, whatever its spaces, its arrow and the order of its species.
func (s Step) Reaction() string {
	return strings.TrimSpace(spellSide(s.Reactants) + " -> " + spellSide(s.Products))
}

func spellSide(side []Species) string {
	counts := make(map[string]float64)
	for _, s := range side {
		counts[dsl.Normalize(s.Name.Value)] += s.Count
	}
	terms := slices.Sorted(maps.Keys(counts))
	for i, name := range terms {
		if counts[name] != 1 {
			terms[i] = strconv.FormatFloat(counts[name], 'f', -1, 64) + " " + name
		}
	}
	return strings.Join(terms, " + ")
}

// withoutOverriddenSteps leaves out each step that << has merged if the mapping, or one merged before, has the
// same reaction. Of a reversible step, one direction may remain. The entries that it returns are of one layer.
func withoutOverriddenSteps(entries []tree.Entry) (kept []tree.Entry) {
	var quiet parser // faulty entries are kept, and reported when they are read
	directions := make([][]Step, len(entries))
	firstLayer := make(map[string]int)
	for i, e := range entries {
		directions[i] = quiet.steps(e)
		for _, s := range directions[i] {
			if layer, found := firstLayer[s.Reaction()]; !found || e.Layer < layer {
				firstLayer[s.Reaction()] = e.Layer
			}
		}
	}
	for i, e := range entries {
		isOverridden := func(s Step) bool { return firstLayer[s.Reaction()] < e.Layer }
		if !slices.ContainsFunc(directions[i], isOverridden) {
			kept = append(kept, tree.Entry{Key: e.Key, Value: e.Value, Bare: e.Bare})
			continue
		}
		for direction, s := range directions[i] {
			if !isOverridden(s) {
				key := diag.Text{Value: s.Reaction(), Pos: e.Key.Pos, Locate: func(int) diag.Pos { return e.Key.Pos }}
				kept = append(kept, tree.Entry{Key: key, Value: e.Value.Items[direction]})
			}
		}
	}
	return kept
}
