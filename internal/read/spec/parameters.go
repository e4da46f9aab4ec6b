package spec

import (
	"fmt"
	"math"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

func (p *parser) parameters(e tree.Entry) []Parameter {
	if e.Value == nil || e.Value.Kind == tree.Null {
		return nil
	}
	var list []Parameter
	var all []diag.Text
	declare := func(names []diag.Text, settings Parameter) {
		for _, settings.Name = range names {
			if strings.Contains(settings.Name.Value, ":") {
				p.fault(settings.Name.Pos, fmt.Sprintf("%q is not a name", settings.Name.Value),
					"a colon after a name needs a space after it")
			}
			list = append(list, settings)
			all = append(all, settings.Name)
		}
	}
	for _, item := range p.items(e) {
		if item.Value.Kind != tree.Mapping {
			declare(p.names(item), Parameter{})
			continue
		}
		for i, entry := range item.Value.Entries {
			settings := p.parameter(entry)
			declare(p.split(entry.Key), settings)
			if i > 0 && item.Value.Entries[i-1].Bare && settings.Per != nil {
				p.ambiguousComma(item.Value.Entries[i-1].Key, entry.Key)
			}
		}
	}
	p.distinct(all, "parameter")
	return list
}

// ambiguousComma refuses {a, b: {per: x}}. Without the outer braces the
// setting would hold for both names, but with them it holds for b alone.
func (p *parser) ambiguousComma(bare, next diag.Text) {
	p.fault(bare.Pos, fmt.Sprintf("between braces, the settings of %q do not reach %q", next.Value, bare.Value),
		fmt.Sprintf(`to share them, put the names in quotes, "%s, %s"; otherwise write "%[1]s: {}"`, bare.Value,
			next.Value))
}

// parameter reads the settings of e, leaving the name to the caller.
func (p *parser) parameter(e tree.Entry) Parameter {
	var par Parameter
	var f fields
	start := e
	switch e.Value.Kind {
	case tree.Null:
		return par
	case tree.List:
		p.fault(e.Value.Pos, fmt.Sprintf("parameter %q cannot be a list", e.Key.Value),
			"write a start value, or settings such as {start: 1, min: 0, max: 10}")
		return par
	case tree.Mapping:
		f = p.fields(e, parameterKeys)
		start = f.get("start")
	}
	earlier := len(p.constants.expressions())
	par = Parameter{
		Min:    p.bound(f.get("min")),
		Max:    p.bound(f.get("max")),
		Fixed:  p.fixed(f.get("fixed")),
		Per:    p.names(f.get("per")),
		Log:    p.choice(f.get("transform"), transforms) == "log",
		Linear: p.boolean(f.get("linear")),
		Unit:   p.label(f.get("unit")),
		Prior:  p.prior(f.get("prior")),
		Random: p.boolean(f.get("random")),
	}
	p.distinct(par.Per, "per column")
	p.start(&par, start)
	if written := p.constants.expressions(); len(written) > earlier {
		par.Constants = written[earlier:]
	}

	name := e.Key.Value
	p.checkRandom(name, par, f)
	if par.Fixed && !par.IsRandom() && !f.has("start") && !f.partial {
		p.fault(f.get("fixed").Key.Pos, fmt.Sprintf("%q is fixed but has no start", name),
			"add start:, the value at which to hold it")
	}
	if par.StartLevels != nil && !f.has("per") && !f.partial {
		p.fault(start.Key.Pos, fmt.Sprintf("%q has a start for each level, but no per", name),
			"add per:, the column that has these levels")
	}
	if par.Linear.Or(false) && par.Log {
		p.fault(par.Linear.Pos, fmt.Sprintf("%q cannot be linear: transform: log makes it nonlinear", name),
			"remove one of the two; min: 0 keeps a linear parameter from going negative")
	}
	if par.Linear.Or(false) && par.Fixed {
		p.fault(par.Linear.Pos, fmt.Sprintf("%q cannot be both linear and fixed", name), "remove one of the two")
	}
	if par.Prior != nil && par.Fixed {
		p.fault(par.Prior.Pos, fmt.Sprintf("%q is fixed, so a prior has no effect", name), "remove one of the two")
	}
	if p.checkBounds(name, par) {
		if par.Start != nil {
			p.checkStart(name, par, *par.Start)
		}
		for _, level := range par.StartLevels {
			p.checkStart(name, par, level.Start)
		}
	}
	return par
}

// refuseLevels refuses a setting that is given level by level, as only a start may be.
func (p *parser) refuseLevels(e tree.Entry, hint string) bool {
	if e.Value == nil || len(e.Value.Entries) == 0 {
		return false
	}
	p.fault(e.Value.Pos, fmt.Sprintf("%q cannot differ by level", e.Key.Value), hint)
	return true
}

func (p *parser) bound(e tree.Entry) *Value[float64] {
	if p.refuseLevels(e,
		`give one number for all levels, or give that level a parameter of its own: if(g == "wt", a_wt, a)`) {
		return nil
	}
	return p.constant(e)
}

func (p *parser) fixed(e tree.Entry) bool {
	return !p.refuseLevels(e, `hold one level in the model: if(g == "wt", 1, a)`) && p.boolean(e).Or(false)
}

func (p *parser) start(par *Parameter, e tree.Entry) {
	if e.Value != nil && len(e.Value.Entries) > 0 {
		par.StartLevels = p.levelStarts(e.Value.Entries)
	} else if t := p.expression(e); t != nil {
		if x, ok := parseNumber(t.Value); ok {
			par.Start = &Value[float64]{x, t.Pos}
		} else {
			par.StartExpr = t
		}
	}
}

func (p *parser) levelStarts(entries []tree.Entry) []LevelStart {
	var list []LevelStart
	for _, entry := range entries {
		if start := p.constant(entry); start != nil {
			list = append(list, LevelStart{entry.Key, *start})
		}
	}
	return list
}

// checkBounds reports whether the bounds leave room for a value.
func (p *parser) checkBounds(name string, par Parameter) bool {
	low := par.Min.Or(math.Inf(-1))
	high := par.Max.Or(math.Inf(1))
	switch {
	case low > high:
		p.fault(par.Min.Pos, fmt.Sprintf("the min of %q, %g, is above its max, %g", name, low, high),
			"exchange the two")
	case math.IsInf(low, 1):
		p.fault(par.Min.Pos, fmt.Sprintf("the min of %q is infinite", name),
			"for no lower bound, write -inf or leave min out")
	case math.IsInf(high, -1):
		p.fault(par.Max.Pos, fmt.Sprintf("the max of %q is minus infinity", name),
			"for no upper bound, write inf or leave max out")
	case par.Log && high <= 0:
		p.fault(par.Max.Pos, fmt.Sprintf("the max of %q is %g, but transform: log keeps it positive", name, high),
			"raise max, or remove the transform")
	default:
		return true
	}
	return false
}

func (p *parser) checkStart(name string, par Parameter, start Value[float64]) {
	const move = "move the start or the bound"
	var problem, hint string
	switch x := start.Value; {
	case math.IsInf(x, 0) || math.IsNaN(x):
		problem = "is not a finite number"
		hint = "write a rough guess at its value"
	case x < par.Min.Or(x):
		problem = fmt.Sprintf("is below its min, %g", par.Min.Value)
		hint = move
	case x > par.Max.Or(x):
		problem = fmt.Sprintf("is above its max, %g", par.Max.Value)
		hint = move
	case par.Log && x <= 0:
		problem = "has no logarithm"
		hint = "transform: log needs a start above 0"
	default:
		return
	}
	p.fault(start.Pos, fmt.Sprintf("the start of %q, %g, %s", name, start.Value, problem), hint)
}
