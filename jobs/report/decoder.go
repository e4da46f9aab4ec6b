package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
)

// node is a part of a well-formed JSON document, which keeps the order of keys.
// One that is absent reads as empty. One of the wrong kind does too, and the
// first such is recorded in fault.
type node struct {
	raw json.RawMessage
	// key is the last part of path.
	key, path string
	fault     *error
}

// object is the members of a JSON object.
type object struct {
	node
	members []node
}

func (n node) fail(problem string) {
	if *n.fault == nil {
		*n.fault = fmt.Errorf("%s %s", n.path, problem)
	}
}

func (n node) present() bool { return n.raw != nil }

func (n node) starts(mark byte) bool { return n.present() && n.raw[0] == mark }

// is reports whether n starts with the mark of a kind, as it must if present.
func (n node) is(mark byte, kind string) bool {
	if n.present() && !n.starts(mark) {
		n.fail("is not " + kind)
	}
	return n.starts(mark)
}

func (n node) child(key string) node {
	if n.key == "" {
		return node{key: key, path: key, fault: n.fault}
	}
	return node{key: key, path: n.path + "." + key, fault: n.fault}
}

func (n node) object() object {
	o := object{node: n}
	if !n.is('{', "an object") {
		return o
	}
	// The document is well formed, so no step can fail.
	d := json.NewDecoder(bytes.NewReader(n.raw))
	for _, _ = d.Token(); d.More(); {
		token, _ := d.Token()
		key, _ := token.(string)
		member := n.child(key)
		_ = d.Decode(&member.raw)
		o.members = append(o.members, member)
	}
	return o
}

func (o object) get(key string) node {
	for _, member := range o.members {
		if member.key == key {
			return member
		}
	}
	return o.child(key)
}

func (o object) need(key string) node {
	member := o.get(key)
	if !member.present() {
		member.fail("is missing")
	}
	return member
}

func (n node) list() []node {
	var raws []json.RawMessage
	if n.is('[', "a list") {
		_ = json.Unmarshal(n.raw, &raws)
	}
	items := make([]node, len(raws))
	for i, raw := range raws {
		items[i] = n
		items[i].raw = raw
	}
	return items
}

// listOf returns so many items, if n is present.
func (n node) listOf(length int) []node {
	items := n.list()
	if n.present() && len(items) != length {
		n.fail(fmt.Sprintf("has %d entries in place of %d", len(items), length))
		return nil
	}
	return items
}

func (n node) text() (s string) {
	if n.is('"', "text") {
		_ = json.Unmarshal(n.raw, &s)
	}
	return s
}

// number is NaN for null.
func (n node) number() float64 {
	if !n.present() || n.starts('n') {
		return math.NaN()
	}
	x, err := strconv.ParseFloat(string(n.raw), 64)
	if err != nil {
		n.fail("is not a number")
	}
	return x
}

func (n node) integer() int {
	i, err := strconv.Atoi(string(n.raw))
	if n.present() && err != nil {
		n.fail("is not a whole number")
	}
	return i
}

func (n node) boolean() bool { return !n.starts('f') && n.is('t', "true or false") }
