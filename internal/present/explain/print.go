package explain

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// How tightly a formula binds, and so where it needs brackets.
const (
	bindsComparison = iota
	bindsSum
	bindsProduct
	bindsPower
	bindsTightest
)

// printer writes terms in the model language. The zero value names no parts.
type printer struct {
	prefix  string
	isNamed map[*term]bool
	// named lists the parts whose names have been printed, in that order.
	named []*term
}

// newPrinter returns a printer that names the parts of the roots that are long
// and used more than once, or too long to read in place.
func newPrinter(roots []*term, prefix string) *printer {
	const worthSharing, longestInPlace = 22, 90
	uses := make(map[*term]int)
	var order []*term
	var visit func(*term)
	visit = func(t *term) {
		uses[t]++
		if uses[t] == 1 {
			for _, part := range t.parts {
				visit(part)
			}
			order = append(order, t)
		}
	}
	for _, root := range roots {
		visit(root)
	}
	p := &printer{prefix: prefix, isNamed: make(map[*term]bool)}
	for _, t := range order {
		length := len(p.spell(t))
		p.isNamed[t] = len(t.parts) > 0 &&
			(uses[t] > 1 && length >= worthSharing || length > longestInPlace && !slices.Contains(roots, t))
		p.named = nil
	}
	return p
}

// print writes a term, or its name if it has one.
func (p *printer) print(t *term) string {
	var b strings.Builder
	p.write(&b, t, bindsComparison)
	return b.String()
}

// spell writes a term out even if it has a name.
func (p *printer) spell(t *term) string {
	var b strings.Builder
	p.writeOut(&b, t)
	return b.String()
}

func (t *term) binds() int {
	switch {
	case t.kind == sum, t.isNegative():
		return bindsSum
	case t.kind == infix && t.name == "^":
		return bindsPower
	case t.kind == infix:
		return bindsComparison
	case t.kind == product && len(t.parts) > 0:
		return bindsProduct
	}
	return bindsTightest
}

func (p *printer) write(b *strings.Builder, t *term, context int) {
	switch {
	case b.Len() > 4*longestLine: // a small graph can be a vast tree
	case p.isNamed[t]:
		if !slices.Contains(p.named, t) {
			p.named = append(p.named, t)
		}
		b.WriteString(p.prefix + strconv.Itoa(1+slices.Index(p.named, t)))
	case t.binds() < context:
		b.WriteByte('(')
		p.writeOut(b, t)
		b.WriteByte(')')
	default:
		p.writeOut(b, t)
	}
}

func (p *printer) writeOut(b *strings.Builder, t *term) {
	switch {
	case t.kind == sum:
		p.writeSum(b, t)
	case t.kind == product:
		if t.isNegative() {
			b.WriteByte('-')
		}
		p.writeMagnitude(b, t)
	case t.kind == infix && t.name == "^":
		p.write(b, t.parts[0], bindsTightest)
		b.WriteByte('^')
		p.write(b, t.parts[1], bindsTightest)
	case t.kind == infix:
		p.write(b, t.parts[0], bindsSum)
		b.WriteString(" " + t.name + " ")
		p.write(b, t.parts[1], bindsSum)
	case t.kind == call:
		b.WriteString(t.name + "(")
		for i, arg := range t.parts {
			if i > 0 {
				b.WriteString(", ")
			}
			p.write(b, arg, bindsComparison)
		}
		b.WriteByte(')')
	default:
		b.WriteString(t.name)
	}
}

func (p *printer) writeSum(b *strings.Builder, t *term) {
	p.write(b, t.parts[0], bindsSum)
	for _, part := range t.parts[1:] {
		if part.isNegative() && !p.isNamed[part] {
			b.WriteString(" - ")
			p.writeMagnitude(b, part)
		} else {
			b.WriteString(" + ")
			p.write(b, part, bindsSum)
		}
	}
}

// writeMagnitude writes a product without its sign, as one fraction.
func (p *printer) writeMagnitude(b *strings.Builder, t *term) {
	var above, below []int
	for i, power := range t.powers {
		if power > 0 {
			above = append(above, i)
		} else {
			below = append(below, i)
		}
	}
	factors := func(places []int, separator string) {
		for _, i := range places {
			b.WriteString(separator)
			separator = "*"
			if power := math.Abs(t.powers[i]); power == 1 {
				p.write(b, t.parts[i], bindsPower)
			} else {
				p.write(b, t.parts[i], bindsTightest)
				b.WriteString("^" + number(power))
			}
		}
	}
	if size := math.Abs(t.coefficient); size != 1 || above == nil {
		b.WriteString(number(size))
		factors(above, "*")
	} else {
		factors(above, "")
	}
	if len(below) > 1 {
		factors(below, "/(")
		b.WriteByte(')')
	} else {
		factors(below, "/")
	}
}
