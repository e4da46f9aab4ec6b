package report

import (
	"fmt"

	"github.com/fitscript/fitscript/internal/schema"
)

// A place is a value in report.json that is being written, read or described.
//
// Each type of the report has one method, fields, which names its keys in their
// order and ties each to a Go field. That method is the writer, the reader and the
// schema at once, since the place that it is given decides what is done. At most
// one field of a place is set, and with none the value is passed over.
//
// Writing must not change the report. The schema is found by walking an empty
// report, so a key that is sometimes left out needs [place.optional], not an if.
type place struct {
	out    *encoder
	in     *object
	schema *schema.Node
}

func reading(n node) place { return place{in: &object{node: n}} }

// optional returns a member of an object, which is written only if it is set.
func (p place) optional(key string, set bool, description string) place {
	switch {
	case p.out != nil && set:
		p.out.plainKey(key)
		return p
	case p.in != nil:
		return reading(p.in.get(key))
	case p.schema != nil:
		property := schema.Property{Key: key, Description: description, Value: new(schema.Node)}
		p.schema.Properties = append(p.schema.Properties, property)
		return place{schema: property.Value}
	}
	return place{}
}

// always returns a member that is always written, but that [Load] can do without.
func (p place) always(key, description string) place {
	if p.schema != nil {
		p.schema.Required = append(p.schema.Required, key)
	}
	return p.optional(key, true, description)
}

// needed returns a member without which [Load] refuses the report.
func (p place) needed(key, description string) place { return p.always(key, description).need(true) }

// need makes [Load] refuse a report that lacks the value, if the condition holds.
func (p place) need(condition bool) place {
	if p.in != nil && condition && !p.in.present() {
		p.in.fail("is missing")
	}
	return p
}

// sized makes [Load] refuse a list of another length.
func (p place) sized(length int) place {
	if p.in != nil {
		p.in.listOf(length)
	}
	return p
}

// length returns that of a list which is being read, and otherwise the one given.
func (p place) length(written int) int {
	if p.in != nil {
		return len(p.in.list())
	}
	return written
}

// group reports whether to walk some members that are left out together, of which key is one.
func (p place) group(key string, set bool) bool {
	if p.in != nil {
		return p.in.get(key).present()
	}
	return set || p.schema != nil
}

// with adds rules to the value's schema.
func (p place) with(rules ...string) place {
	if p.schema != nil {
		p.schema.Rules = append(p.schema.Rules, rules...)
	}
	return p
}

// as gives the value a schema in place of that of its Go type.
func (p place) as(n *schema.Node) place {
	if p.schema == nil {
		return p
	}
	p.schema.Base = n
	return place{}
}

// define names the schema of an object that stands in several places.
func (p place) define(name string) {
	if p.schema != nil {
		p.schema.Name = name
	}
}

// has reports whether the value is to be walked, and if so allocates *x unless it is being written.
func has[T any](p place, x **T) bool {
	if p.schema != nil || p.in != nil && p.in.present() {
		*x = new(T)
	}
	return *x != nil
}

func (p place) number(x *float64) {
	switch {
	case p.out != nil:
		p.out.number(*x)
	case p.in != nil:
		*x = p.in.number()
	default:
		p.as(numberSchema)
	}
}

// optionalNumber walks a member that is left out if it is nil.
func (p place) optionalNumber(key string, x **float64, description string) {
	if member := p.optional(key, *x != nil, description); has(member, x) {
		member.number(*x)
	}
}

func (p place) count(n *int) {
	switch {
	case p.out != nil:
		p.out.integer(*n)
	case p.in != nil:
		*n = p.in.integer()
	default:
		p.as(countSchema)
	}
}

func (p place) boolean(b *bool) {
	switch {
	case p.out != nil:
		p.out.boolean(*b)
	case p.in != nil:
		*b = p.in.boolean()
	default:
		p.as(booleanSchema)
	}
}

func (p place) text(s *string) {
	switch {
	case p.out != nil:
		p.out.text(*s)
	case p.in != nil:
		*s = p.in.text()
	default:
		p.as(textSchema)
	}
}

// optionalText walks a member that is left out if it is empty.
func (p place) optionalText(key string, s *string, description string) {
	p.optional(key, *s != "", description).text(s)
}

// oneOf walks a text that is one of the words.
func (p place) oneOf(s *string, words ...string) {
	if p.schema != nil {
		p.schema.Enum = append(p.schema.Enum, words...)
		return
	}
	p.text(s)
}

// word walks a text that is one of the constants of its type. The schema is given
// the type's name, for which its generator puts the constants in this package's source.
func word[T ~string](p place, w *T) {
	switch {
	case p.out != nil:
		p.out.text(string(*w))
	case p.in != nil:
		*w = T(p.in.text())
	case p.schema != nil:
		p.schema.Enum = []string{fmt.Sprintf("%T", *w)}
	}
}

func (p place) numbers(x *[]float64) {
	list(p.as(numbersSchema), x, func(x *float64, p place) { p.number(x) })
}

func (p place) texts(s *[]string) {
	list(p.as(textsSchema), s, func(s *string, p place) { p.text(s) })
}

// interval walks two ends, which are NaN if it is absent.
func (p place) interval(ends *[2]float64) {
	if p.in != nil {
		*ends = noEstimate().Interval
	}
	p.as(intervalSchema).array(2, func(side int, p place) { p.number(&ends[side]) })
}

func (p place) object(fields func(o place)) {
	switch {
	case p.out != nil:
		p.out.open('{')
		fields(p)
		p.out.close('}')
	case p.in != nil:
		fields(place{in: new(p.in.object())})
	case p.schema != nil:
		p.schema.Type = "object"
		fields(p)
	}
}

// array walks a list whose length is known.
func (p place) array(length int, item func(i int, p place)) {
	switch {
	case p.out != nil:
		p.out.open('[')
		for i := range length {
			p.out.item()
			item(i, p)
		}
		p.out.close(']')
	case p.in != nil:
		for i, n := range p.in.listOf(length) {
			item(i, reading(n))
		}
	case p.schema != nil:
		p.schema.Type = "array"
		p.schema.Items = new(schema.Node)
		item(0, place{schema: p.schema.Items})
	}
}

// list walks a slice as a list.
func list[T any](p place, items *[]T, walk func(*T, place)) {
	switch {
	case p.in != nil:
		for _, n := range p.in.list() {
			walk(grow(items), reading(n))
		}
	case p.schema != nil:
		p.array(1, func(_ int, p place) { walk(new(T), p) })
	default:
		p.array(len(*items), func(i int, p place) { walk(&(*items)[i], p) })
	}
}

// named walks a slice as an object, whose keys are the names of the items.
func named[T any](p place, items *[]T, name func(*T) *string, walk func(*T, place)) {
	p.object(func(o place) {
		switch {
		case o.out != nil:
			for i := range *items {
				item := &(*items)[i]
				o.out.key(*name(item))
				walk(item, o)
			}
		case o.in != nil:
			for _, member := range o.in.members {
				item := grow(items)
				*name(item) = member.key
				walk(item, reading(member))
			}
		default:
			o.schema.Others = new(schema.Node)
			walk(new(T), place{schema: o.schema.Others})
		}
	})
}

// objects is like list, for items that have fields.
func objects[T any](p place, items *[]T, fields func(*T, place)) {
	list(p, items, func(item *T, p place) { p.object(func(o place) { fields(item, o) }) })
}

// namedObjects is like named, for items that have fields.
func namedObjects[T any](p place, items *[]T, name func(*T) *string, fields func(*T, place)) {
	named(p, items, name, func(item *T, p place) { p.object(func(o place) { fields(item, o) }) })
}

// section walks a member that has fields, and is left out if it is nil.
func section[T any](o place, key string, x **T, fields func(*T, place), description string) {
	if p := o.optional(key, *x != nil, description); has(p, x) {
		p.object(func(o place) { fields(*x, o) })
	}
}

// grow appends a zero item, and returns it.
func grow[T any](items *[]T) *T {
	*items = append(*items, *new(T))
	return &(*items)[len(*items)-1]
}
