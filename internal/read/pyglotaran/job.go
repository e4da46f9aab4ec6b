package pyglotaran

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
)

// entry is a key of the job with its value, and a comment for the line above.
type entry struct{ key, value, comment string }

// job is the job being built. Definitions may be added in case they are needed:
// prune removes those that are not.
type job struct {
	datasets []*jobDataset
	lets     []entry
	steps    []entry
	initial  []entry
	pulses   [][]entry
	// coefficients are the linear parameters.
	parameters, coefficients []entry
	penalties                []string
	derived                  []string
	// notes are comments for the top of the file.
	notes []string
	taken map[string]bool
}

type jobDataset struct {
	label, file     string
	lets            []entry
	formula, weight string
}

const response = "psi"

func newJob() *job {
	j := &job{taken: make(map[string]bool)}
	for _, name := range []string{string(timeAxis), string(spectralAxis), response,
		"dataset", "pi", "if", always, never, "null", "Null", "NULL", "inf", "nan"} {
		j.taken[name] = true
	}
	return j
}

// name returns a new name, as like the parts of a label as it can be.
func (j *job) name(parts ...string) string {
	stem := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '_'
	}, dsl.Normalize(strings.Join(without(parts, ""), "_")))
	if !dsl.IsName(stem) {
		stem = "p" + stem
	}
	name := stem
	for n := 2; j.taken[name]; n++ {
		name = stem + "_" + strconv.Itoa(n)
	}
	j.taken[name] = true
	return name
}

// let returns a name for an expression, the same one each time. A name or a number stands for itself.
func (j *job) let(stem, value, comment string) string {
	if _, isNumber := parseNumber(value); isNumber || dsl.IsName(value) {
		return value
	}
	if i := slices.IndexFunc(j.lets, func(e entry) bool { return e.value == value }); i >= 0 {
		return j.lets[i].key
	}
	name := j.name(stem)
	j.lets = append(j.lets, entry{name, value, comment})
	return name
}

// function defines a function, if it is not yet defined.
func (j *job) function(head, body, comment string) {
	if e := (entry{head, body, comment}); !slices.Contains(j.lets, e) {
		j.lets = append(j.lets, e)
	}
}

// varying returns an expression that has each of the values in its dataset.
func (j *job) varying(stem string, datasets []*jobDataset, values []string) string {
	if len(without(values, values[0])) == 0 {
		return values[0]
	}
	name := j.name(stem)
	for i, d := range datasets {
		d.lets = append(d.lets, entry{key: name, value: values[i]})
	}
	return name
}

func (j *job) note(text string) {
	if !slices.Contains(j.notes, text) {
		j.notes = append(j.notes, text)
	}
}

// dependencies returns the variables that expressions use, themselves or through definitions.
// A function is entered under its name with "(".
func (j *job) dependencies(expressions ...string) map[string]bool {
	definitions := slices.Clone(j.lets)
	for _, d := range j.datasets {
		definitions = append(definitions, d.lets...)
	}
	reached := make(map[string]bool)
	var visit func(string)
	visit = func(expression string) {
		e, err := dsl.Parse(diag.Text{Value: expression})
		if err != nil {
			return // the check of the whole job reports it
		}
		variables, functions := e.Names()
		for _, f := range functions {
			reached[f.Value+"("] = true // its body uses only its arguments and the axes
		}
		for _, v := range variables {
			if reached[v.Value] {
				continue
			}
			reached[v.Value] = true
			for _, d := range definitions {
				if d.key == v.Value {
					visit(d.value)
				}
			}
		}
	}
	for _, e := range expressions {
		visit(e)
	}
	return reached
}

// fitted returns the expressions that decide the fit.
func (j *job) fitted() []string {
	all := slices.Clone(j.penalties)
	for _, d := range j.datasets {
		all = append(all, d.formula)
	}
	for _, e := range slices.Concat(j.steps, j.initial, slices.Concat(j.pulses...)) {
		all = append(all, e.value)
	}
	return all
}

// prune removes the definitions and coefficients that nothing uses, and returns the names that stay.
func (j *job) prune() map[string]bool {
	used := j.dependencies(append(j.fitted(), j.derived...)...)
	isUnused := func(e entry) bool { return !used[strings.SplitAfter(e.key, "(")[0]] }
	lists := []*[]entry{&j.lets, &j.coefficients}
	for _, d := range j.datasets {
		lists = append(lists, &d.lets)
	}
	for _, list := range lists {
		*list = slices.DeleteFunc(*list, isUnused)
	}
	return used
}
