package spec

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// parseNumber reads a decimal number, or inf or nan in YAML's spelling or
// ours. A number too large for a float64 is infinite.
func parseNumber(s string) (x float64, ok bool) {
	s = strings.ReplaceAll(strings.TrimSpace(s), "−", "-")
	switch strings.ToLower(s) {
	case "inf", "+inf", ".inf", "+.inf":
		return math.Inf(1), true
	case "-inf", "-.inf":
		return math.Inf(-1), true
	case "nan", ".nan":
		return math.NaN(), true
	}
	if strings.Trim(s, "0123456789+-.eE") != "" || strings.ContainsAny(s, "xX_") {
		return 0, false
	}
	x, err := strconv.ParseFloat(s, 64)
	return x, err == nil || math.IsInf(x, 0)
}

// hasDecimalComma reports whether s is a number but for its commas.
func hasDecimalComma(s string) bool {
	_, ok := parseNumber(strings.ReplaceAll(strings.ReplaceAll(s, ",", ""), ".", ""))
	return ok && strings.Contains(s, ",")
}

func (p *parser) notNumber(key string, t diag.Text) {
	hint := "write a decimal number, such as 0.5 or 2e-3"
	if hasDecimalComma(t.Value) {
		hint = "numbers have a decimal point and no other separator"
		if _, ok := parseNumber(strings.ReplaceAll(t.Value, ",", ".")); ok {
			hint += ", as in " + strings.ReplaceAll(t.Value, ",", ".")
		}
	}
	p.fault(t.Pos, fmt.Sprintf("%q has the value %q, which is not a number", key, t.Value), hint)
}

// number reads a number, which may be infinite.
func (p *parser) number(e tree.Entry) *Value[float64] {
	t := p.text(e, "a number")
	if t == nil {
		return nil
	}
	x, ok := parseNumber(t.Value)
	if !ok || math.IsNaN(x) {
		p.notNumber(e.Key.Value, *t)
		return nil
	}
	return &Value[float64]{x, t.Pos}
}

// count reads a whole number, which may be written as 1e4.
func (p *parser) count(e tree.Entry, least int) *Value[int] {
	n := p.number(e)
	if n == nil {
		return nil
	}
	if n.Value != math.Trunc(n.Value) || n.Value < float64(least) || n.Value > math.MaxInt32 {
		p.fault(n.Pos, fmt.Sprintf("%q cannot be %s", e.Key.Value, e.Value.Value),
			fmt.Sprintf("write a whole number from %d to %d", least, math.MaxInt32))
		return nil
	}
	return &Value[int]{int(n.Value), n.Pos}
}
