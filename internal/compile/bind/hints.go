package bind

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

// labelHint advises on an unknown name that is the text of some cell, or gives "".
func (m *Model) labelHint(name string) string {
	if !slices.Contains(m.heldTexts(), name) {
		return ""
	}
	return fmt.Sprintf("to compare with that label, put it in quotation marks: %q", name)
}

// nameHint advises on a name that a dataset does not know, if its data show why.
func (m *Model) nameHint(ds *dataset, name string) string {
	source := ds.frame.Source()
	file := source.File
	unnamed := source.Unnamed()
	if source.Dataset != "" {
		file += " (dataset " + source.Dataset + ")"
	}
	rename := func(header string) string {
		return fmt.Sprintf("write {file: %s, columns: {%s: %q}}", source.File, name, header)
	}
	hasColumn := func(other *dataset) bool { return slices.Contains(other.frame.Source().Names(), name) }
	switch header := source.HeaderWith(name); {
	case m.Job.Odes != nil && (name == "t" || name == "time") && dsl.IsName(m.Job.Odes.Time.Value) &&
		m.Job.Odes.Time.Value != name:
		return "the time of these equations is called " + m.Job.Odes.Time.Value
	case source.ResemblesMatrix():
		return fmt.Sprintf("the headers of %s are numbers; "+
			"if it is a matrix, name its axes and cells: {file: %s, axes: [t, wl], value: y}", file, source.File)
	case header != "":
		return fmt.Sprintf("the header %q of %s cannot be a name; to use that column, %s", header, file, rename(header))
	case m.labelHint(name) != "":
		return m.labelHint(name)
	case unnamed != nil && diag.Nearest(name, m.knownNames(ds)) == "":
		return fmt.Sprintf(
			"declare it under parameters or let; or, if it means a column of %s whose header cannot be a name (%s), %s",
			file, diag.Enumerate(unnamed, 6), rename(unnamed[0]))
	case slices.ContainsFunc(m.datasets, hasColumn):
		return fmt.Sprintf("the dataset %s has no such column, only %s; %s, or give that dataset its own let or model",
			ds.name, diag.Enumerate(source.Names(), 12), source.HowToRename())
	}
	return ""
}

// dataScope is the scope of an expression that cannot use parameters, so its hints offer none.
func (m *Model) dataScope(ds *dataset) *dsl.Scope {
	scope, _ := dsl.NewScope(m.Graph, m.dataNames(ds), ds.lets...) // the dataset's own scope has passed the same checks
	return scope
}

// dataNames returns a dataset's names, with hints that suggest no parameter.
func (m *Model) dataNames(ds *dataset) dsl.Names {
	names := m.datasetNames(ds)
	names.Hint = func(name string) string {
		if hint := m.nameHint(ds, name); hint != "" {
			return strings.Replace(hint, "under parameters or let", "under let", 1)
		}
		return ds.frame.Source().ColumnHint(name, ds.lets)
	}
	return names
}

// knownNames returns the parameters and columns that a dataset's expressions can name.
func (m *Model) knownNames(ds *dataset) []string {
	names := append(m.parameterNames(), ds.frame.Source().Names()...)
	return slices.DeleteFunc(names, func(name string) bool { return !dsl.IsName(strings.TrimSpace(name)) })
}

// refuseSubscript reports whether a derived value picks a level as the summary
// prints it, V[wt], and if so records how to write that.
func (m *Model) refuseSubscript(body diag.Text, derived map[string]*symbolic.Node) bool {
	text := dsl.Normalize(body.Value)
	if _, err := dsl.Parse(body); err == nil {
		return false
	}
	at := regexp.MustCompile(`([\pL\pM\pN_]+)\[([^\]]+)\]`).FindStringSubmatchIndex(text)
	if at == nil {
		return false
	}
	name := text[at[2]:at[3]]
	levels := strings.Split(text[at[4]:at[5]], ",")
	var columns []string
	if p := m.byName[name]; p != nil {
		columns = p.per
	} else if n := derived[name]; n != nil {
		columns = m.perColumnsOf(n)
	}
	if len(columns) != len(levels) {
		return false
	}
	for i, column := range columns {
		level := strings.Trim(levels[i], ` "'`)
		if m.textual[column] {
			level = strconv.Quote(level)
		}
		levels[i] = column + " == " + level
	}
	m.faults.Add(body.At(utf8.RuneCountInString(text[:at[3]])), "a level cannot be picked with [ ]",
		fmt.Sprintf("write sum(%s*(%s))", name, strings.Join(levels, " and ")))
	return true
}
