package pyglotaran

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// translator builds the job for a model.
type translator struct {
	*model
	job    *job
	faults diag.List
	// tolerance is nil unless one was given for linking.
	tolerance *float64

	parameters []*parameter
	byLabel    map[string]*parameter
	// names holds the job's name for each parameter met so far, and open those
	// whose expressions are being read.
	names map[*parameter]string
	open  []*parameter

	states  map[stateKey]string
	schemes []*scheme
	// total is empty until some inputs are divided by their sum.
	total string
	// effective holds the positions of the constraints, relations and penalties that do something.
	effective map[diag.Pos]bool
}

// view is a dataset on its way into the job.
type view struct {
	*dataset
	out *jobDataset
	// columns has those of each part, without its scale.
	columns       [][]column
	globalColumns []column
}

func newTranslator(m *model, parameters []*parameter) *translator {
	t := &translator{
		model: m, job: newJob(), parameters: parameters, byLabel: make(map[string]*parameter),
		names: make(map[*parameter]string), states: make(map[stateKey]string), effective: make(map[diag.Pos]bool),
	}
	for _, p := range parameters {
		t.byLabel[p.label.Value] = p
	}
	return t
}

func (t *translator) translate() {
	var views []*view
	for _, d := range t.datasets {
		v := &view{dataset: d, out: &jobDataset{label: d.label.Value, file: d.file, weight: t.weight(d)}}
		views = append(views, v)
		t.job.datasets = append(t.job.datasets, v.out)
	}
	groups := t.linkedGroups(views)
	t.align(groups)
	for _, v := range views {
		for _, p := range v.parts {
			v.columns = append(v.columns, t.megacomplexColumns(v, p.megacomplex, v.along))
		}
		v.globalColumns = t.merged(v.globalParts, func(i int) []column {
			return t.megacomplexColumns(v, v.globalParts[i].megacomplex, v.along.other())
		})
	}
	if len(t.faults) > 0 {
		return
	}
	for _, p := range groups {
		if len(groups) == 1 {
			p.suffix = ""
		}
		t.fit(p)
	}
	t.job.writeFormulas()
	t.kinetics()
	t.defineTotal()
	t.declareParameters()
	t.noteIneffective()
}

// weight returns the factor of a dataset's squared residuals.
func (t *translator) weight(d *dataset) string {
	var factors []string
	for _, w := range t.weights {
		if !slices.Contains(w.datasets, d) {
			continue
		}
		var conditions []string
		restrict := func(intervals []interval, a axis) {
			for _, v := range intervals {
				conditions = append(conditions, t.snap(v, d.axes[a]).condition(a, d.axes[a]))
			}
		}
		restrict(w.globalInterval, d.along.other())
		restrict(w.modelInterval, d.along)
		if f := choose(allOf(conditions...), number(w.value), "1"); f != "1" {
			factors = append(factors, factor(f)+"^2")
		}
	}
	return product(factors...)
}

func (t *translator) leaveOut(what string, pos diag.Pos) {
	t.job.note(fmt.Sprintf("Left out, having no effect in pyglotaran: %s (%s:%d).",
		what, filepath.Base(pos.File), pos.Line))
}

func (t *translator) noteIneffective() {
	note := func(what string, target diag.Text) {
		if !t.effective[target.Pos] {
			t.leaveOut(what+" "+target.Value, target.Pos)
		}
	}
	for _, label := range t.unknownInWeights {
		note("the weight of the unknown dataset", label)
	}
	for _, c := range t.constraints {
		note("the constraint on", c.target)
	}
	for _, r := range t.relations {
		note("the relation for", r.target)
	}
	for _, p := range t.penalties {
		note("the penalty on", p.target)
	}
}
