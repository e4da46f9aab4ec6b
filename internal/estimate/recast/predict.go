package recast

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/solver"
)

// Block is some rows of a trace.
type Block struct {
	Ref
	From, To int
}

// Blocks yields a trace in pieces that stay in cache, as far as its form allows.
func (s Indexed) Blocks(r Ref) func(yield func(Block) bool) {
	return func(yield func(Block) bool) {
		rows := len(s.At(r).Y)
		const blockRows = 1008 // twice what the solver folds at once
		length := blockRows
		if s.Panels[r.Panel].Form.Whole {
			length = rows
		}
		for from := 0; from < rows; from += length {
			if !yield(Block{r, from, min(from+length, rows)}) {
				return
			}
		}
	}
}

// Probe evaluates a source's model, without its weights, for one goroutine.
type Probe struct {
	source                            Indexed
	evaluator                         solver.Evaluator
	columns, coefficients, mix, dense []float64
}

// NewProbe returns a probe.
func (s Indexed) NewProbe() *Probe { return &Probe{source: s, evaluator: s.NewEvaluator()} }

func amplitude(trace *solver.Trace, t solver.Term, values []float64) float64 {
	if t.Linear == solver.None {
		return 1
	}
	return values[trace.Parameters[t.Linear]]
}

// Linearise returns, one after the other, a column of the model's values and one of its
// derivatives by each of the trace's parameters. They last until the next call.
func (p *Probe) Linearise(b Block, values []float64) []float64 {
	form := p.source.Panels[b.Panel].Form
	trace := p.source.At(b.Ref)
	rows := b.To - b.From
	columns := grow(&p.columns, form.Columns*rows)
	coefficients := grow(&p.coefficients, len(form.Values)+len(form.Slopes))
	p.evaluator.Columns(columns, rows, b.Panel, b.From, b.To, values, true)
	p.evaluator.Coefficients(coefficients, b.Panel, b.Trace, values)
	dense := grow(&p.dense, (1+len(trace.Parameters))*rows)
	clear(dense)
	add := func(slot, column int, factor float64) {
		kernel.Axpy(dense[(1+slot)*rows:][:rows], factor, columns[column*rows:][:rows])
	}
	for i, t := range form.Values {
		add(solver.None, t.Column, coefficients[i]*amplitude(trace, t, values))
		if t.Linear != solver.None {
			add(t.Linear, t.Column, coefficients[i])
		}
	}
	for i, t := range form.Slopes {
		// A coefficient may be infinite where its column is 0.
		c := coefficients[len(form.Values)+i]
		if !math.IsInf(c, 0) || kernel.Norm(columns[t.Column*rows:][:rows]) != 0 {
			add(t.By, t.Column, c*amplitude(trace, t, values))
		}
	}
	return dense
}

// tile is the same rows of count traces of a panel, from the block's on.
type tile struct {
	Block
	count int
}

func (p *Probe) predict(dst []float64, t tile, values []float64) {
	panel := &p.source.Panels[t.Panel]
	rows := t.To - t.From
	columns := grow(&p.columns, panel.Form.ValueColumns*rows)
	coefficients := grow(&p.coefficients, len(panel.Form.Values))
	p.evaluator.Columns(columns, rows, t.Panel, t.From, t.To, values, false)
	for i := t.Trace; i < t.Trace+t.count; i++ {
		if i == t.Trace || !panel.Uniform {
			p.evaluator.Coefficients(coefficients, t.Panel, i, values)
		}
		mix := grow(&p.mix, panel.Form.ValueColumns)
		clear(mix)
		for k, term := range panel.Form.Values {
			mix[term.Column] += coefficients[k] * amplitude(&panel.Traces[i], term, values)
		}
		own := p.source.Of(Ref{t.Panel, i}, dst)[t.From:t.To]
		clear(own)
		kernel.Combine(own, columns, rows, mix)
	}
}

// Predictor finds the model's value at every observation of a source.
type Predictor struct {
	source Indexed
	tasks  [][]tile
	probes []*Probe
}

// NewPredictor returns a predictor that uses up to so many threads.
func (s Indexed) NewPredictor(threads int) *Predictor {
	const (
		tracesEachTile = 64    // share one evaluation of the columns
		cellsEachTask  = 16384 // pay for handing a task to a goroutine
	)
	p := &Predictor{source: s}
	cells := cellsEachTask
	for i, panel := range s.Panels {
		for b := range s.Blocks(Ref{Panel: i}) {
			for ; b.Trace < len(panel.Traces); b.Trace += tracesEachTile {
				if cells >= cellsEachTask {
					p.tasks = append(p.tasks, nil)
					cells = 0
				}
				t := tile{b, min(tracesEachTile, len(panel.Traces)-b.Trace)}
				last := len(p.tasks) - 1
				p.tasks[last] = append(p.tasks[last], t)
				cells += t.count * (b.To - b.From)
			}
		}
	}
	p.probes = make([]*Probe, min(parallel.Threads(threads), len(p.tasks)))
	return p
}

// Predict sets dst, which has a place for each observation.
func (p *Predictor) Predict(ctx context.Context, dst, values []float64) error {
	return parallel.For(ctx, len(p.probes), len(p.tasks), func(worker, task int) {
		if p.probes[worker] == nil {
			p.probes[worker] = p.source.NewProbe()
		}
		for _, t := range p.tasks[task] {
			p.probes[worker].predict(dst, t, values)
		}
	})
}
