package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// defines returns a test for the definition of a variable, or of a function.
func defines(name string, function bool) func(dsl.Definition) bool {
	return func(d dsl.Definition) bool { return len(d.Args) > 0 == function && dsl.Normalize(d.Name.Value) == name }
}

// definer returns the first dataset that gives a name a meaning other than the job's, or nil.
func (b *binder) definer(name string, function bool) *model.Dataset {
	common := slices.IndexFunc(b.lets, defines(name, function))
	for _, ds := range b.Datasets {
		own := ds.Lets[len(b.lets):]
		if at := slices.IndexFunc(own, defines(name, function)); at >= 0 &&
			(common < 0 || function || own[at].Body.Text().Value != b.lets[common].Body.Text().Value) {
			return ds
		}
	}
	return nil
}

// defineForAll advises on a name that differs by dataset. Levels know theirs only through per.
func (b *binder) defineForAll(name string, ds *model.Dataset) string {
	if !b.IsPerName("dataset") {
		return "use a name that only the job's let defines, with the value that is meant here"
	}
	return fmt.Sprintf("define %s once, under the job's let, with if(dataset == %q, …, …)", name, ds.Name)
}

// refuseOverriddenConstant refuses a setting for all levels that seems to differ by dataset.
func (b *binder) refuseOverriddenConstant(e *dsl.Expr) {
	if name, ds := b.overridden(e, b.lets); ds != nil {
		b.faults.Add(e.Text().Pos,
			fmt.Sprintf("this must be one number, but depends on %s, which the dataset %s defines anew", name, ds.Name),
			"write a number, or a name that only the job's let defines")
	}
}

// refuseOverridden refuses an expression over levels that uses, itself or through
// the definitions, a name that a dataset defines anew. It would take the job's
// meaning even at the levels of that dataset.
func (b *binder) refuseOverridden(e *dsl.Expr, definitions []dsl.Definition) {
	if name, ds := b.overridden(e, definitions); ds != nil {
		b.faults.Add(e.Text().Pos,
			fmt.Sprintf("this runs over levels and depends on %s, which the dataset %s defines anew, "+
				"but only the job's let holds here", name, ds.Name),
			b.defineForAll(name, ds))
	}
}

// overridden returns a name that e depends on and the dataset that defines it anew, or nil.
func (b *binder) overridden(e *dsl.Expr, definitions []dsl.Definition) (string, *model.Dataset) {
	seen := make(map[int]bool)
	var search func(d dsl.Definition) (string, *model.Dataset)
	search = func(d dsl.Definition) (string, *model.Dataset) {
		_, functions := d.Body.Names()
		for i, use := range slices.Concat(functions, freeNames(d)) {
			function := i < len(functions)
			if !function && b.IsPerName(use.Value) {
				continue // known by its levels, which each dataset works out for itself
			}
			if ds := b.definer(use.Value, function); ds != nil {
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
