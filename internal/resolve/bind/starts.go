package bind

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// setStarts gives every level of every parameter its start, or NaN.
func (b startBinder) setStarts() {
	for _, p := range b.Parameters {
		var starts []float64
		if p.Fixed {
			p.Values = make([]float64, p.Count())
			starts = p.Values
		} else {
			starts = b.Start[p.First:][:p.Count()]
		}
		kernel.Fill(starts, p.Start.Or(math.NaN()))
		if lower, upper := p.Bounds(); p.Prior != nil && !p.HasStart() && !p.IsLinear && (p.Prior.Mean > 0 || !p.Log) {
			kernel.Fill(starts, max(lower, min(p.Prior.Mean, upper)))
		}
		for _, text := range p.Constants {
			if e := b.parse(text); e != nil && p.Per != nil {
				b.refuseOverriddenConstant(e)
			}
		}
		if p.StartExpr != nil {
			b.startFromExpression(p, starts)
		}
		if p.StartLevels != nil {
			b.startFromLevels(p, starts)
		}
	}
}

func (b startBinder) startFromExpression(p *model.Parameter, starts []float64) {
	text := *p.StartExpr
	scope := b.levelScopeWith(nil, func(names *dsl.Names) {
		usual := names.Hint
		names.Hint = func(name string) string { return cmp.Or(usual(name), b.startHint(p, name)) }
	})
	if scope == nil {
		return
	}
	e := b.parse(text)
	n := b.number(scope, e)
	if n == nil {
		return
	}
	if p.Per != nil {
		b.refuseOverridden(e, b.lets)
	}
	n = b.equateLevels(n)
	columns := symbolic.Vars(n)
	for _, v := range columns {
		if b.ByNode[v] != nil || !slices.Contains(p.PerNames, v.Name()) {
			b.faults.Add(text.Pos, fmt.Sprintf("the start of %s cannot depend on %s", p.Name.Value, v.Name()),
				"a start is a number or, with per, an expression of the per columns")
			return
		}
	}
	program := block.CompileScalars(columns, []*symbolic.Node{n})
	space := program.NewFrame()
	inputs := make([]float64, len(columns))
	lower, upper := p.Bounds()
	for level := range starts {
		for i, v := range columns {
			inputs[i] = p.Grouping.Value(level, v.Name())
		}
		program.Run(starts[level:level+1], inputs, space, 1)
		if v := starts[level]; !(v >= lower && v <= upper) || math.IsInf(v, 0) || p.Log && v <= 0 {
			where := ""
			if p.Grouping != nil {
				where = " at " + b.LevelName(p.Grouping, level)
			}
			b.faults.Add(text.Pos,
				fmt.Sprintf("the start of %s is %g%s, which is outside its bounds", p.Name.Value, v, where),
				"a start is finite, between min and max, and positive with transform: log")
			return
		}
	}
}

// startHint advises on an unknown name in a start. It offers no free parameter, which a start cannot use.
func (b startBinder) startHint(p *model.Parameter, name string) string {
	known := append(slices.Clone(p.PerNames), "pi")
	for _, l := range b.lets {
		known = append(known, l.Name.Value)
	}
	for _, other := range b.Parameters {
		if other.Node.Op() == symbolic.Const {
			known = append(known, other.Name.Value)
		}
	}
	if near := diag.Nearest(name, known); near != "" {
		return diag.DidYouMean(near)
	}
	return "write a number, or define it under let"
}

func (b startBinder) startFromLevels(p *model.Parameter, starts []float64) {
	g := p.Grouping
	for _, given := range p.StartLevels {
		level := b.levelNamed(g, given.Level.Value)
		switch {
		case level < 0:
			names := make([]string, g.Len())
			for i := range names {
				names[i] = b.LevelName(g, i)
			}
			b.faults.Add(given.Level.Pos,
				fmt.Sprintf("%s has no level %s", strings.Join(g.Columns, ", "), given.Level.Value),
				diag.Suggest(given.Level.Value, "levels", names))
		case !math.IsNaN(starts[level]):
			b.faults.Add(given.Level.Pos,
				fmt.Sprintf("%s has two starts at the level %s", p.Name.Value, given.Level.Value), "keep one")
		default:
			starts[level] = given.Start.Value
		}
	}
	for level, start := range starts {
		if math.IsNaN(start) && b.IsIdle(p, level) {
			starts[level] = p.StartLevels[0].Start.Value // any value within the bounds will do
		}
	}
	if level := slices.IndexFunc(starts, math.IsNaN); level >= 0 && p.Fixed {
		b.faults.Add(p.Name.Pos,
			fmt.Sprintf("%s is fixed, but has no value at the level %s", p.Name.Value, b.LevelName(g, level)),
			"give a start for every level")
	}
}

// levelNamed returns the level that a job's text means, or −1.
func (b startBinder) levelNamed(g *model.Grouping, name string) int {
	parts := []string{name}
	if len(g.Columns) > 1 {
		parts = strings.Split(name, ",")
	}
	if len(parts) != len(g.Columns) {
		return -1
	}
	return g.Find(func(column string) float64 {
		part := strings.TrimSpace(parts[slices.Index(g.Columns, column)])
		if b.Textual[column] {
			return float64(slices.Index(b.Labels.Texts(), frame.AsHeld(part, b.Labels.Texts())))
		}
		if v, err := strconv.ParseFloat(part, 64); err == nil {
			return b.LinkedLevel(column, v)
		}
		return math.NaN()
	})
}
