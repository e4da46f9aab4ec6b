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
	links    []entry
	// levels are the names under let that coefficients are per.
	levels []string
	// coefficients are the linear parameters.
	parameters, coefficients []entry
	penalties                []string
	derived                  []string
	// notes are comments for the top of the file.
	notes []string
	taken map[string]bool
}

type jobDataset struct {
	label, file string
	lets        []entry
	// formula is the sum of the signals, times the scale.
	signals                []signal
	scale, formula, weight string
	// kinetics is nil without decays, and inScheme has its expressions.
	kinetics *node
	inScheme []string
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

func (j *job) note(text string) {
	if !slices.Contains(j.notes, text) {
		j.notes = append(j.notes, text)
	}
}

// dependencies returns the variables that expressions use, themselves or through definitions.
// A function is entered under its name with "(".
func (j *job) dependencies(expressions ...string) map[string]bool {
	definitions := make(map[string]string, len(j.lets))
	for _, d := range j.lets {
		definitions[d.key] = d.value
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
			if value, ok := definitions[v.Value]; ok {
				visit(value)
			}
		}
	}
	for _, e := range slices.Compact(slices.Sorted(slices.Values(expressions))) {
		visit(e)
	}
	return reached
}

// fitted returns the expressions that decide the fit.
func (j *job) fitted() []string {
	all := slices.Concat(j.penalties, j.levels)
	for _, d := range j.datasets {
		all = append(all, d.formula)
		all = append(all, d.inScheme...)
	}
	return all
}

// prune removes the definitions and coefficients that nothing uses, and returns the names that stay.
func (j *job) prune() map[string]bool {
	used := j.dependencies(append(j.fitted(), j.derived...)...)
	isUnused := func(e entry) bool { return !used[strings.SplitAfter(e.key, "(")[0]] }
	j.lets = slices.DeleteFunc(j.lets, isUnused)
	j.coefficients = slices.DeleteFunc(j.coefficients, isUnused)
	return used
}
