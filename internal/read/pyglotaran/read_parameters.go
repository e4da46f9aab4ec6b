package pyglotaran

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

type parameter struct {
	label diag.Text
	// value is NaN if none is given.
	value, min, max   float64
	vary, nonNegative bool
	expression        diag.Text
}

const optionKeys = "vary non-negative|non_negative min|minimum max|maximum expr|expression standard-error|standard_error"

// apply sets the options that are given. A standard error is an earlier fit's result.
func (p *parameter) apply(options item) {
	p.min = options.limit("min", p.min)
	p.max = options.limit("max", p.max)
	p.vary = options.flag("vary", p.vary)
	p.nonNegative = options.flag("non-negative", p.nonNegative)
	if n := options.values["expr"]; n != nil {
		p.expression = n.Text
		if n.Kind != tree.Scalar {
			options.mustBe("expr", n, "text", "put the expression in quotes")
		}
	}
}

func newParameter() parameter {
	return parameter{value: math.NaN(), min: math.Inf(-1), max: math.Inf(1), vary: true}
}

// parameters reads a parameter file, whose name tells its format.
func (r *reader) parameters(path string) (all []*parameter) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".csv":
		all = r.table(path, ',')
	case ".tsv":
		all = r.table(path, '\t')
	case ".xlsx", ".ods":
		r.faults.Add(diag.Pos{File: path}, "parameters cannot be read from a spreadsheet", "save it as CSV")
	default:
		if root := r.document(path); root != nil {
			all = r.parameterGroup("", root)
		}
	}
	first := make(map[string]int)
	for _, p := range all {
		if line, repeated := first[p.label.Value]; repeated {
			r.faults.Add(p.label.Pos, fmt.Sprintf("the parameter %s is given twice", p.label.Value),
				fmt.Sprintf("it is also on line %d; keep one of the two", line))
		}
		first[p.label.Value] = p.label.Pos.Line
	}
	return all
}

// parameterGroup reads a list of parameters, or a mapping of groups. Labels begin with prefix.
func (r *reader) parameterGroup(prefix string, n *tree.Node) (all []*parameter) {
	if n.Kind == tree.Scalar {
		r.faults.Add(n.Pos, "a group of parameters must be a list, or a mapping of groups",
			"write each parameter as - [label, value]")
	}
	for _, e := range n.Entries {
		all = append(all, r.parameterGroup(prefix+e.Key.Value+".", e.Value)...)
	}
	defaults := newParameter()
	hasDefaults := false
	var members []*tree.Node
	for _, member := range n.Items {
		switch {
		case member.Kind != tree.Mapping:
			members = append(members, member)
		case hasDefaults:
			r.faults.Add(member.Pos, "this group already has default options",
				"pyglotaran ignores all but the first: merge them")
		default:
			defaults.apply(r.item("the group's default options", member.Pos, member, optionKeys))
			hasDefaults = true
		}
	}
	for i, member := range members {
		p := defaults
		p.label = diag.Text{Value: strconv.Itoa(i + 1), Pos: member.Pos}
		r.parameterEntry(&p, prefix, member)
		all = append(all, &p)
	}
	return all
}

// parameterEntry reads a value, or a list of label, value and options in any order.
func (r *reader) parameterEntry(p *parameter, prefix string, n *tree.Node) {
	fields := n.Items
	if n.Kind != tree.List {
		fields = []*tree.Node{n}
	}
	var hasLabel, hasValue bool
	var options *tree.Node
	for _, f := range fields {
		x, isNumber := parseNumber(f.Value)
		// In quotes, only a number with an exponent is a value.
		isNumber = isNumber && (f.Plain || strings.ContainsAny(f.Value, "eE"))
		switch {
		case isNumber && !hasValue:
			p.value = x
			hasValue = true
		case f.Kind == tree.Scalar && !isNumber && !hasLabel && n.Kind == tree.List:
			p.label = f.Text
			hasLabel = true
		case f.Kind == tree.Mapping && options == nil:
			options = f
		default:
			r.faults.Add(f.Pos, "a parameter has at most one label, one value and one mapping of options",
				`write [label, 0.5, {vary: false}]; a label that is a number needs quotes`)
		}
	}
	p.label = diag.Text{Value: prefix + p.label.Value, Pos: p.label.Pos}
	if options != nil {
		p.apply(r.item("the parameter "+p.label.Value, options.Pos, options, optionKeys))
	}
}
