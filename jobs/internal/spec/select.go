package spec

import (
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/internal/spec/tree"
)

// Select asks for some linear parameters to be left out.
type Select struct {
	Pos    diag.Pos
	Method Selection
	// Among is not empty.
	Among []diag.Text
	// Bound is set for the lasso alone.
	Bound *Value[float64]
}

// Selection is a way to choose terms.
type Selection string

// The ways to choose terms.
const (
	Stepwise Selection = "stepwise"
	Lasso    Selection = "lasso"
)

var (
	selectKeys = vocabulary{"select", "method among bound", ""}
	selections = vocabulary{"method", "stepwise lasso", ""}
)

func (p *parser) selection(e tree.Entry) *Select {
	if e.Value == nil {
		return nil
	}
	f := p.fields(e, selectKeys)
	s := &Select{Pos: e.Key.Pos, Method: Selection(p.choice(f.get("method"), selections)), Among: p.names(f.get("among")), Bound: p.number(f.get("bound"))}
	p.require(e, f, "method", "method: stepwise, or method: lasso")
	p.require(e, f, "among", "among: [b1, b2], the parameters that may be left out")
	p.distinct(s.Among, "parameter")
	return s
}
