package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/dsl"
)

// defines returns a test for the definition of a variable, or of a function.
func defines(name string, function bool) func(dsl.Definition) bool {
	return func(d dsl.Definition) bool { return len(d.Args) > 0 == function && dsl.Normalize(d.Name.Value) == name }
}

// definer returns the first dataset that gives a name a meaning other than the job's, or nil.
func (m *Model) definer(name string, function bool) *dataset {
	common := slices.IndexFunc(m.lets, defines(name, function))
	for _, ds := range m.datasets {
		own := ds.lets[len(m.lets):]
		if at := slices.IndexFunc(own, defines(name, function)); at >= 0 &&
			(common < 0 || function || own[at].Body.Text().Value != m.lets[common].Body.Text().Value) {
			return ds
		}
	}
	return nil
}

// defineForAll advises on a name that differs by dataset. Levels know theirs only through per.
func (m *Model) defineForAll(name string, ds *dataset) string {
	if !m.isPerName("dataset") {
		return "use a name that only the job's let defines, with the value that is meant here"
	}
	return fmt.Sprintf("define %s once, under the job's let, with if(dataset == %q, …, …)", name, ds.name)
}

// refuseOverriddenConstant refuses a setting for all levels that seems to differ by dataset.
func (m *Model) refuseOverriddenConstant(e *dsl.Expr) {
	if name, ds := m.overridden(e, m.lets); ds != nil {
		m.faults.Add(e.Text().Pos,
			fmt.Sprintf("this must be one number, but depends on %s, which the dataset %s defines anew", name, ds.name),
			"write a number, or a name that only the job's let defines")
	}
}

// refuseOverridden refuses an expression over levels that uses, itself or through
// the definitions, a name that a dataset defines anew. It would take the job's
// meaning even at the levels of that dataset.
func (m *Model) refuseOverridden(e *dsl.Expr, definitions []dsl.Definition) {
	if name, ds := m.overridden(e, definitions); ds != nil {
		m.faults.Add(e.Text().Pos,
			fmt.Sprintf("this runs over levels and depends on %s, which the dataset %s defines anew, "+
				"but only the job's let holds here", name, ds.name),
			m.defineForAll(name, ds))
	}
}

// overridden returns a name that e depends on and the dataset that defines it anew, or nil.
func (m *Model) overridden(e *dsl.Expr, definitions []dsl.Definition) (string, *dataset) {
	seen := make(map[int]bool)
	var search func(d dsl.Definition) (string, *dataset)
	search = func(d dsl.Definition) (string, *dataset) {
		_, functions := d.Body.Names()
		for i, use := range slices.Concat(functions, freeNames(d)) {
			function := i < len(functions)
			if !function && m.isPerName(use.Value) {
				continue // known by its levels, which each dataset works out for itself
			}
			if ds := m.definer(use.Value, function); ds != nil {
				return use.Value, ds
			}
			if at := slices.IndexFunc(definitions, defines(use.Value, function)); at >= 0 && !seen[at] {
				seen[at] = true
				if name, ds := search(definitions[at]); ds != nil {
					return name, ds
				}
			}
		}
		return "", nil
	}
	return search(dsl.Definition{Body: e})
}
