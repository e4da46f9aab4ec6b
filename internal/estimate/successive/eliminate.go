package successive

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// triangle is a level's Jacobian and residuals, reduced. Its columns are the level's own
// parameters that are free and independent, the common ones, and the residuals.
type triangle struct {
	own     []int32
	width   int
	entries []float64 // by rows
	// pinned counts the constraints among its rows.
	pinned int
}

// eliminate reduces a level at the latest values. An active constraint is a stiff row.
func (r *run) eliminate(l Level, active func(condition int) bool) *triangle {
	own := slices.DeleteFunc(slices.Clone(l.Own), func(q int32) bool {
		return r.Values[q] == r.Parameters[q].Min || r.Values[q] == r.Parameters[q].Max
	})
	columns := make(map[int32]int)
	for j, q := range slices.Concat(own, r.Common) {
		columns[q] = j
	}
	t := &triangle{own: own, width: len(columns) + 1}
	t.entries = make([]float64, t.width*t.width)
	for _, ref := range l.Traces {
		for b := range r.Blocks(ref) {
			rows := b.To - b.From
			dense := r.probe.Linearise(b, r.Values)
			weights := r.Of(ref, r.weights)[b.From:]
			block := make([]float64, rows*t.width)
			for slot, q := range r.At(ref).Parameters {
				if j, free := columns[q]; free {
					kernel.Mul(block[j*rows:][:rows], dense[(1+slot)*rows:], weights)
				}
			}
			residuals := block[(t.width-1)*rows:]
			kernel.Sub(residuals, r.At(ref).Y[b.From:], dense)
			kernel.Mul(residuals, residuals, weights)
			kernel.Fold(t.entries, t.width, block, rows, rows)
		}
	}
	r.addConditions(t, l.Conditions, columns, active)
	const dependent = 1e-12 // the share of its length below which a column adds nothing to those before
	for j := 0; j < len(t.own); {
		if math.Abs(t.entries[j*t.width+j]) > dependent*t.size(j) {
			j++
		} else {
			t.drop(j)
		}
	}
	return t
}

func (r *run) addConditions(t *triangle, conditions []int, columns map[int32]int, active func(int) bool) {
	const stiff = 1e5 // a constraint's weight against the data's: it then leaves 1e-10 of a variance
	if len(conditions) > 0 {
		r.conditions.Evaluate(r.Values)
	}
	sizes := make([]float64, t.width)
	for j := range sizes {
		sizes[j] = t.size(j)
	}
	for _, i := range conditions {
		row := make([]float64, t.width)
		isPenalty := r.Conditions[i].Kind == solver.Penalty
		sensitivity := 0.0
		for k, q := range r.Conditions[i].Parameters {
			if j, free := columns[q]; free {
				row[j] = r.conditions.Derivatives[i][k]
				if sizes[j] > 0 {
					sensitivity = math.Hypot(sensitivity, row[j]/sizes[j])
				}
			}
		}
		switch {
		case isPenalty:
			row[t.width-1] = -r.conditions.Values[i]
		case !active(i) || sensitivity == 0:
			continue
		default:
			kernel.MulScalar(row, row, stiff/sensitivity)
			t.pinned++
		}
		kernel.Fold(t.entries, t.width, row, 1, 1)
	}
}

// size returns the norm of a column.
func (t *triangle) size(column int) (norm float64) {
	for i := range column + 1 {
		norm = math.Hypot(norm, t.entries[i*t.width+column])
	}
	return norm
}

// drop leaves out one of the own columns.
func (t *triangle) drop(column int) {
	var block []float64
	for j := range t.width {
		for i := 0; i < t.width && j != column; i++ {
			block = append(block, t.entries[i*t.width+j])
		}
	}
	rows := t.width
	t.own = slices.Delete(t.own, column, column+1)
	t.width--
	t.entries = make([]float64, t.width*t.width)
	kernel.Fold(t.entries, t.width, block, rows, rows)
}

// ownRows returns the rows that give the own parameters, were the common ones known.
func (t *triangle) ownRows(common []int32) recast.Rows {
	n := len(t.own)
	rows := recast.Rows{Parameters: slices.Concat(t.own, common), Residuals: make([]float64, n)}
	for j := range rows.Parameters {
		for i := range n {
			rows.Matrix = append(rows.Matrix, t.entries[i*t.width+j])
		}
	}
	return rows
}
