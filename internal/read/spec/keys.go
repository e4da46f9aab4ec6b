package spec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// vocabulary lists the words allowed in one place, separated by spaces.
type vocabulary struct {
	// place is how messages refer to it.
	place string
	words string
}

const sourceKeys = "file table grid columns axes value where skip encoding delimiter decimal sheet"

var (
	jobKeys       = vocabulary{"the top level", "version title extends data datasets let kinetics odes model parameters noise constraints penalties derived fit each intervals predict calibrate select simulate expect"}
	dataKeys      = vocabulary{"data", sourceKeys}
	datasetKeys   = vocabulary{"a dataset", sourceKeys + " let model noise"}
	parameterKeys = vocabulary{"a parameter", "start min max fixed per transform linear unit prior random"}
	priorKeys     = vocabulary{"a prior", "mean sd"}
	noiseKeys     = vocabulary{"noise", "sigma weight responses covariance ar1 within family trials variance loglik loss scale"}
	fitKeys       = vocabulary{"fit", "method jacobian separate starts max_iterations tolerance seed over order first shooting criterion"}
	intervalKeys  = vocabulary{"intervals", "method level samples of"}
	calibrateKeys = vocabulary{"calibrate", "data unknown method"}

	intervalMethods = vocabulary{"method", "linear profile bootstrap sandwich"}
	calibrations    = vocabulary{"method", "classical inverse orthogonal discrete"}
	methods         = vocabulary{"method", string(LevenbergMarquardt + " " + GaussNewton + " " + Successive)}
	orders          = vocabulary{"order", "direct inverse random informative"}
	jacobians       = vocabulary{"jacobian", "exact numeric"}
	transforms      = vocabulary{"transform", "log"}
	responses       = vocabulary{"responses", "pooled separate correlated"}
)

func has(words, word string) bool { return slices.Contains(strings.Fields(words), word) }

// nearest returns a hint naming the word that word is likely a slip for.
func (v vocabulary) nearest(word string) string {
	near := diag.Nearest(word, strings.Fields(v.words))
	if near == "" {
		return ""
	}
	return fmt.Sprintf("did you mean %q?", near)
}

func (v vocabulary) offer() string {
	return diag.Enumerate(strings.Fields(v.words), 24)
}

// keyHint suggests what to do about an unknown key.
func (v vocabulary) keyHint(key string) string {
	for _, other := range []vocabulary{jobKeys, dataKeys, parameterKeys, noiseKeys, fitKeys, intervalKeys, calibrateKeys} {
		if !has(other.words, key) {
			continue
		}
		hint := fmt.Sprintf("%q is a key of %s; check where it stands and how it is indented", key, other.place)
		if other == dataKeys && key != "file" && key != "table" && key != "grid" {
			hint += fmt.Sprintf(". It goes beside the file, in a dataset too: {file: …, %s: …}", key)
		}
		if near := v.nearest(key); near != "" {
			return near + " " + hint
		}
		return hint
	}
	if near := v.nearest(key); near != "" {
		return near
	}
	return fmt.Sprintf("the keys of %s are %s", v.place, v.offer())
}

// fields holds the known keys of a mapping.
type fields struct {
	entries map[string]tree.Entry
	// partial is set if something was refused. A key that is missing may then
	// just be misspelt, and is not worth a fault of its own.
	partial bool
}

// get returns the entry for key. Its Value is nil if it was left out, and
// every reader of values passes that on as nil.
func (f fields) get(key string) tree.Entry { return f.entries[key] }

func (f fields) has(key string) bool { return f.get(key).Value != nil }

func (p *parser) fields(e tree.Entry, v vocabulary) fields {
	before := p.refusals
	f := fields{entries: map[string]tree.Entry{}}
	for _, entry := range p.entries(e) {
		if key := entry.Key.Value; has(v.words, key) {
			f.entries[key] = entry
		} else {
			p.fault(entry.Key.Pos, fmt.Sprintf("unknown key %q", key), v.keyHint(key))
		}
	}
	f.partial = p.refusals > before
	return f
}

// choice returns the word of v that e has, or "".
func (p *parser) choice(e tree.Entry, v vocabulary) string {
	t := p.text(e, "a word")
	switch {
	case t == nil:
	case has(v.words, t.Value):
		return t.Value
	default:
		hint := v.nearest(t.Value)
		if hint == "" {
			hint = "the choices are: " + v.offer()
		}
		p.fault(t.Pos, fmt.Sprintf("unknown %s %q", v.place, t.Value), hint)
	}
	return ""
}
