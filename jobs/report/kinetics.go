package report

import (
	"slices"
	"strconv"
)

// Kinetics is what is read off the time dependence of one dataset's model.
//
// The exponentials of a scheme are called decay1, decay2, …, the fastest first.
// With a frequency ω, decay1 is exp(−kt)·cos ωt and decay1_sine is exp(−kt)·sin ωt.
// A table that does not apply has no columns.
type Kinetics struct {
	Dataset string
	// Lifetimes has a row for each exponential, which the last of its Per names.
	// Its columns are [RateColumn], [LifetimeColumn] and, if any exponential
	// oscillates, [FrequencyColumn].
	Lifetimes Table
	// Amplitudes has such rows too, and a column for each state.
	Amplitudes Table
	Spectra    []Spectra
	// Dispersion has a column for the centre of each Gaussian of the response.
	Dispersion Table
	// Notes say in sentences why something is absent, and what looks like a mistake.
	Notes []string
}

// The columns of [Kinetics.Lifetimes].
const (
	RateColumn      = "rate"
	LifetimeColumn  = "lifetime"
	FrequencyColumn = "angular_frequency"
)

// Spectra is what multiplies the functions of time in one model line.
type Spectra struct {
	Response string
	Kind     SpectraKind
	// States has a column for each state, and Decays one for each exponential.
	States, Decays Table
}

// SpectraKind is the name that the spectra of a scheme's states go by.
type SpectraKind string

// The kinds of spectra.
const (
	SpeciesAssociated SpectraKind = "species"
	// EvolutionAssociated spectra are those of an unbranched chain.
	EvolutionAssociated SpectraKind = "evolution"
)

// Table is estimates over the same levels.
type Table struct {
	// Per and Levels are as in a [Quantity]. Without Per there is one row.
	Per     []string
	Levels  []Labels
	Columns []Column
}

// Column has an estimate for each row of a table.
type Column struct {
	Name      string
	Estimates []Estimate
}

// lifetimeRows returns the summary's lifetimes, once if all datasets share them.
func (r *Report) lifetimeRows() []row {
	var sections [][]row
	var datasets []string
	for _, k := range r.Kinetics {
		if rows := r.section("Lifetime", k.lifetimes()); rows != nil {
			sections = append(sections, rows)
			datasets = append(datasets, k.Dataset)
		}
	}
	if len(sections) > 0 &&
		!slices.ContainsFunc(sections, func(rows []row) bool { return !slices.Equal(rows, sections[0]) }) {
		return sections[0]
	}
	for i, rows := range sections {
		rows[1].name += " in " + datasets[i]
	}
	return slices.Concat(sections...)
}

// lifetimes returns the lifetime of each exponential, and any frequency after it.
func (k Kinetics) lifetimes() (quantities []Quantity) {
	t := k.Lifetimes
	if len(t.Columns) == 0 {
		return nil
	}
	last := len(t.Per) - 1
	for i, component := range t.Levels[last].Texts {
		for _, c := range t.Columns {
			name := component
			switch {
			case c.Name == FrequencyColumn && c.Estimates[i].Value > 0:
				name += " angular frequency"
			case c.Name != LifetimeColumn:
				continue
			}
			at := slices.IndexFunc(quantities, func(q Quantity) bool { return q.Name == name })
			if at < 0 {
				at = len(quantities)
				quantities = append(quantities, Quantity{Name: name, Per: t.Per[:last], Levels: make([]Labels, last)})
			}
			q := &quantities[at]
			e := c.Estimates[i]
			if !(e.Stderr > 0) { // computed from given rates, so its last digits are rounding
				e.Value, _ = strconv.ParseFloat(strconv.FormatFloat(e.Value, 'g', 6, 64), 64)
			}
			q.Estimates = append(q.Estimates, e)
			for j := range q.Levels {
				q.Levels[j].Append(t.Levels[j], i)
			}
		}
	}
	return quantities
}

// Append adds label i of others.
func (l *Labels) Append(others Labels, i int) {
	if others.Texts != nil {
		l.Texts = append(l.Texts, others.Texts[i])
	} else {
		l.Numbers = append(l.Numbers, others.Numbers[i])
	}
}

// kineticsNotes returns the notes of all datasets, each once.
func (r *Report) kineticsNotes() (notes []string) {
	for _, k := range r.Kinetics {
		for _, note := range k.Notes {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	return notes
}
