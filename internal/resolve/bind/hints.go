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
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// labelHint advises on an unknown name that is the text of some cell, or gives "".
func (b *binder) labelHint(name string) string {
	if !slices.Contains(b.heldTexts(), name) {
		return ""
	}
	return fmt.Sprintf("to compare with that label, put it in quotation marks: %q", name)
}

// nameHint advises on a name that a dataset does not know, if its data show why.
func (b *binder) nameHint(ds *model.Dataset, name string) string {
	source := ds.Frame.Source()
	file := source.File
	unnamed := source.Unnamed()
	if source.Dataset != "" {
		file += " (dataset " + source.Dataset + ")"
	}
	rename := func(header string) string {
		return fmt.Sprintf("write {file: %s, columns: {%s: %q}}", source.File, name, header)
	}
	hasColumn := func(other *model.Dataset) bool { return slices.Contains(other.Frame.Source().Names(), name) }
	odes := ds.Scheme.Odes
	switch header := source.HeaderWith(name); {
	case odes != nil && (name == "t" || name == "time") && dsl.IsName(odes.Time.Value) &&
		odes.Time.Value != name:
		return "the time of these equations is called " + odes.Time.Value
	case b.IsState(name):
		return fmt.Sprintf("it is a state of another scheme than that of the dataset %s; "+
			"give that dataset a model of its own", ds.Name)
	case source.ResemblesMatrix():
		return fmt.Sprintf("the headers of %s are numbers; "+
			"if it is a matrix, name its axes and cells: {file: %s, axes: [t, wl], value: y}", file, source.File)
	case header != "":
		return fmt.Sprintf("the header %q of %s cannot be a name; to use that column, %s", header, file, rename(header))
	case b.labelHint(name) != "":
		return b.labelHint(name)
	case unnamed != nil && diag.Nearest(name, b.knownNames(ds)) == "":
		return fmt.Sprintf(
			"declare it under parameters or let; or, if it means a column of %s whose header cannot be a name (%s), %s",
			file, diag.Enumerate(unnamed, 6), rename(unnamed[0]))
	case slices.ContainsFunc(b.Datasets, hasColumn):
		return fmt.Sprintf("the dataset %s has no such column, only %s; %s, or give that dataset its own let or model",
			ds.Name, diag.Enumerate(source.Names(), 12), source.HowToRename())
	}
	return ""
}

// dataScope is the scope of an expression that cannot use parameters, so its hints offer none.
func (b *binder) dataScope(ds *model.Dataset) *dsl.Scope {
	scope, _ := dsl.NewScope(b.Graph, b.dataNames(ds), ds.Lets...) // the dataset's own scope has passed the same checks
	return scope
}

// dataNames returns a dataset's names, with hints that suggest no parameter.
func (b *binder) dataNames(ds *model.Dataset) dsl.Names {
	names := b.datasetNames(ds)
	names.Hint = func(name string) string {
		if hint := b.nameHint(ds, name); hint != "" {
			return strings.Replace(hint, "under parameters or let", "under let", 1)
		}
		return ds.Frame.Source().ColumnHint(name, ds.Lets)
	}
	return names
}

// knownNames returns the parameters and columns that a dataset's expressions can name.
func (b *binder) knownNames(ds *model.Dataset) []string {
	names := append(b.parameterNames(), ds.Frame.Source().Names()...)
	return slices.DeleteFunc(names, func(name string) bool { return !dsl.IsName(strings.TrimSpace(name)) })
}

// refuseSubscript reports whether a derived value picks a level as the summary
// prints it, V[wt], and if so records how to write that.
func (b derivedBinder) refuseSubscript(body diag.Text, derived map[string]*symbolic.Node) bool {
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
	if p := b.ByName[name]; p != nil {
		columns = p.PerNames
	} else if n := derived[name]; n != nil {
		columns = b.PerColumnsOf(n)
	}
	if len(columns) != len(levels) {
		return false
	}
	for i, column := range columns {
		level := strings.Trim(levels[i], ` "'`)
		if b.Textual[column] {
			level = strconv.Quote(level)
		}
		levels[i] = column + " == " + level
	}
	b.faults.Add(body.At(utf8.RuneCountInString(text[:at[3]])), "a level cannot be picked with [ ]",
		fmt.Sprintf("write sum(%s*(%s))", name, strings.Join(levels, " and ")))
	return true
}
