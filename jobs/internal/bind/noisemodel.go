package bind

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/block"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/kernel"
	"github.com/fitscript/fitscript/internal/noise"
	"github.com/fitscript/fitscript/internal/recast"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// mostInHessian limits the unknowns under the noise models that need a dense Hessian.
const mostInHessian = 1500

// NoiseModel is a model compiled with its noise.
type NoiseModel struct {
	*noise.Model
	// Names has one for each of Responses: under Separate and Correlated, each line of a
	// matrix is one.
	Names []string

	model *Model
	mean  *Problem
	// These are nil without diffusion.
	filters   *filters
	smoothing *Smoothing
}

// CompileNoise makes the model for package noise, with the pilot from [Model.Compile].
// It does not project out the iterated parameters.
func (m *Model) CompileNoise(pilot *Problem, iterated ...*symbolic.Node) (*NoiseModel, error) {
	if (m.Noise == noise.Correlated || m.Noise == noise.Likelihood) && len(m.Start) > mostInHessian {
		given := m.datasets[0].noise
		return nil, diag.New(given.KindPos, fmt.Sprintf("%s couples all %d parameter values; the limit is %d", given.Kind, len(m.Start), mostInHessian),
			"merge levels with a let expression, or fit part of the data with where")
	}
	iterated = slices.Clip(iterated)
	for _, r := range m.Responses {
		iterated = append(iterated, symbolic.Vars(r.fitted()[1:]...)...)
	}
	projected := func(q *Parameter) bool {
		return q.IsLinear && m.Job.Fit.Separate.Or(true) && !slices.Contains(iterated, q.Node) && m.Noise != noise.Diffusion
	}
	compile := func(vary func(r *Response)) (*Problem, error) {
		variants := make([]*Response, len(m.Responses))
		for i, r := range m.Responses {
			own := *r
			variants[i] = &own
			vary(&own)
		}
		return m.compile(variants, projected, (*Response).observed)
	}
	mean, err := compile(func(r *Response) { r.moving = m.uncertainColumns() })
	if err != nil {
		return nil, err
	}
	mean.addConditions()
	n := &NoiseModel{model: m, mean: mean, Model: &noise.Model{
		Kind: m.Noise, Mean: mean.Source(), Pilot: pilot.Source(), KnownScale: m.KnownScale(), Scale: m.datasets[0].noise.Scale.Or(0), Phi: solver.None,
	}}
	for _, c := range mean.conditions {
		n.Priors = append(n.Priors, c.IsPrior)
	}
	n.addResponses()
	switch m.Noise {
	case noise.FittedSigma:
		var sigma *Problem
		if sigma, err = compile(func(r *Response) { r.Formula = r.spread }); err == nil {
			n.Sigma = sigma.Source()
		}
	case noise.Covariance, noise.AR1:
		err = n.addSeries()
	case noise.Random:
		n.addEffects()
	case noise.Diffusion:
		n.addFilters()
	case noise.Displaced:
		err = n.addPredictors(compile)
	default:
	}
	if err == nil {
		err = n.addTables()
	}
	return n, err
}

func (n *NoiseModel) addResponses() {
	m := n.model
	for _, r := range m.Responses {
		name := r.Name
		if !m.Job.Lone {
			name = r.dataset.name + ": " + name
		}
		from, to := r.Span()
		if matrix := r.Frame.Source().Matrix; matrix != nil && (r.Noise == noise.Separate || r.Noise == noise.Correlated) {
			for _, segments := range r.byLine() {
				last := segments[len(segments)-1]
				n.addResponse(fmt.Sprintf("%s[%g]", name, matrix.Second[last.Line]), noise.Response{From: segments[0].first, To: last.first + last.Rows.Len(), Kind: r.Noise})
			}
			continue
		}
		n.addResponse(name, noise.Response{From: from, To: to, Kind: r.Noise, NewVariance: m.varianceOf(r)})
		if r.Trials != nil {
			if n.Trials == nil {
				n.Trials = slices.Repeat([]float64{1}, m.Observations)
			}
			r.Gather(n.Trials, r.Trials)
		}
	}
}

func (n *NoiseModel) addResponse(name string, r noise.Response) {
	for slices.Contains(n.Names, name) {
		name += "'" // an axis may repeat a value
	}
	n.Names, n.Responses = append(n.Names, name), append(n.Responses, r)
}

// varianceOf compiles a response's variance function, if it has one.
func (m *Model) varianceOf(r *Response) func() noise.Variance {
	if r.variance == nil {
		return nil
	}
	variables, columns := []*symbolic.Node{m.fittedVariable()}, [][]float64{nil}
	for _, v := range symbolic.Vars(r.variance) {
		if v != variables[0] {
			variables, columns = append(variables, v), append(columns, make([]float64, m.Observations))
			r.Gather(columns[len(columns)-1], r.Frame.Eval(v))
		}
	}
	program := block.Compile(block.Source{Graph: m.Graph, Columns: variables, Values: []*symbolic.Node{r.variance}})
	return func() noise.Variance {
		machine, inputs := program.NewMachine(), make([][]float64, len(columns))
		return func(dst, means []float64, first int) {
			inputs[0] = means
			for i, column := range columns[1:] {
				inputs[1+i] = column[first:]
			}
			machine.Run(dst, 0, len(dst), inputs, nil, false)
		}
	}
}

// addTables lines up the segments of responses that are observed together.
func (n *NoiseModel) addTables() error {
	refs := n.mean.traces()
	for _, ds := range n.model.datasets {
		if !ds.responses[0].isJoint() {
			continue
		}
		var lines [][]*Segment
		for _, r := range ds.responses {
			if r.Noise == noise.Correlated {
				lines = append(lines, r.byLine()...)
			} else { // each cell of a matrix is a row of its own
				lines = append(lines, r.observed())
			}
		}
		var table noise.Table
		rows := 0
		for i, first := range lines[0] {
			var traces []recast.Ref
			for _, line := range lines {
				if len(line) != len(lines[0]) || !line[i].Rows.equal(first.Rows) {
					return diag.New(ds.noise.KindPos, "the responses do not fall into the same levels row by row", "let each per column follow one axis of the matrix")
				}
				traces = append(traces, refs[line[i]])
			}
			table.Blocks, rows = append(table.Blocks, traces), rows+first.Rows.Len()
		}
		if n.Tables = append(n.Tables, table); n.Kind == noise.Correlated && rows < len(lines) {
			return n.tooFewRows(ds, rows, 0, len(lines))
		}
	}
	return nil
}

func (n *NoiseModel) tooFewRows(ds *dataset, rows, basis, responses int) error {
	less := ""
	if basis > 0 {
		less = fmt.Sprintf(", less %d for the linear parameters of each response,", basis)
	}
	return diag.New(ds.noise.KindPos, fmt.Sprintf("%d rows%s cannot give the covariance of %d responses", rows, less, responses),
		"that needs at least as many rows as responses: keep fewer responses, or use responses: separate")
}

func (m *Model) uncertainColumns() (columns []*symbolic.Node) {
	for _, ds := range m.datasets {
		for _, u := range ds.uncertain {
			if !slices.Contains(columns, u.column) {
				columns = append(columns, u.column)
			}
		}
	}
	return columns
}

func (n *NoiseModel) addPredictors(compile func(vary func(*Response)) (*Problem, error)) error {
	m, columns := n.model, n.model.uncertainColumns()
	var slopes []*Problem
	for _, column := range columns {
		p := noise.Predictor{Values: make([]float64, m.Observations), Sigmas: make([]float64, m.Observations)}
		for _, r := range m.Responses {
			if r.Frame.Has(column) {
				r.Gather(p.Values, r.Frame.Eval(column))
			}
			if at := slices.IndexFunc(r.dataset.uncertain, func(u uncertain) bool { return u.column == column }); at >= 0 {
				r.Gather(p.Sigmas, r.Frame.Eval(r.dataset.uncertain[at].sigma))
			}
		}
		slope, err := compile(func(r *Response) { r.Formula, r.moving = m.Graph.Derivative(r.Formula, column), columns })
		if err != nil {
			return err
		}
		n.Predictors, slopes = append(n.Predictors, p), append(slopes, slope)
	}
	n.Move = func(x [][]float64) (mean recast.Source, moved []recast.Source) {
		for _, slope := range slopes {
			moved = append(moved, slope.reading(columns, x).Source())
		}
		return n.mean.reading(columns, x).Source(), moved
	}
	return nil
}

// PredictorNames names the predictors with errors.
func (m *Model) PredictorNames() (names []string) {
	for _, column := range m.uncertainColumns() {
		names = append(names, column.Name())
	}
	return names
}

// reading returns a copy of a problem that takes some moving columns from x, which has a
// value of each for every observation.
func (p *Problem) reading(columns []*symbolic.Node, x [][]float64) *Problem {
	own := *p
	own.panels, own.NewEvaluator = slices.Clone(p.panels), own.newEvaluator
	for i := range own.panels {
		panel := &own.panels[i]
		panel.vectors = slices.Clone(panel.vectors)
		for j, v := range panel.form.vectors {
			if at := slices.Index(columns, v); at >= 0 {
				panel.vectors[j] = x[at][panel.segments[0].first:]
			}
		}
	}
	return &own
}

// Explain turns an error of package noise into one that speaks of the job. Others stay as they are.
func (n *NoiseModel) Explain(err error) error {
	if errors.Is(err, noise.ErrSingular) {
		return n.explainSingular()
	}
	outside, is := errors.AsType[*noise.DomainError](err)
	if !is {
		return err
	}
	r, where := n.model.Locate(outside.Observation)
	pos, what, hint := r.Text.Pos, "the mean of "+r.Name, "add a background to the model, bound its amplitudes with min: 0, give other starts, or "+leaveOut
	need := "positive"
	switch r.Noise {
	case noise.FittedSigma:
		pos, what, hint = r.noise.text.Pos, "sigma", "give its parameters starts that make it so, use abs(fitted), or give it a floor"
	case noise.Binomial, noise.Multinomial:
		what, need, hint = "the probability of "+r.Name, "between 0 and 1", "the right side is a probability, as in logistic(a + b*x): check it and its starts, and where it must be 0 or 1 give it a background rate"
	case noise.Diffusion:
		what, hint = "the standard deviation of "+r.Name+", given the observations before it,", "check that each diffusion and sigma is finite at the start, and that they are not all 0"
	case noise.Quasi:
		need = "such that the variance is positive"
	default:
	}
	return diag.New(pos, fmt.Sprintf("%s is %.4g in %s, but must be %s, and no fit was found that makes it so", what, outside.Value, where, need), hint)
}

func (n *NoiseModel) explainSingular() error {
	for i, t := range n.Tables {
		// The linear parameters of one response alone each take a row from it.
		users, rows := make(map[int32]map[int]bool), 0
		for _, traces := range t.Blocks {
			rows += len(n.Mean.At(traces[0]).Y)
			for j, r := range traces {
				for _, q := range n.Mean.At(r).Parameters {
					if users[q] == nil {
						users[q] = make(map[int]bool)
					}
					users[q][j] = true
				}
			}
		}
		own, responses := 0, len(t.Blocks[0])
		for q, by := range users {
			if len(by) == 1 && n.Pilot.Parameters[q].Linear {
				own++
			}
		}
		if rows-own/responses < responses {
			return n.tooFewRows(n.model.datasets[i], rows, own/responses, responses)
		}
	}
	t := n.Tables[0]
	return diag.New(n.model.datasets[0].noise.KindPos, fmt.Sprintf(
		"the residuals of the %d responses are singular over the %d rows: some response is fitted exactly, or is linearly dependent on the others",
		len(t.Blocks[0]), n.model.Observations/len(n.Responses)), "leave out any response that was computed from others, as one that makes them add up to a total")
}

// CheckShares returns an error unless the probabilities of each multinomial row add up to 1.
func (n *NoiseModel) CheckShares(means []float64, when string) error {
	for _, t := range n.Tables {
		for _, traces := range t.Blocks {
			from, to := n.Mean.Span(traces[0])
			r, _ := n.model.Locate(from)
			if r.Noise != noise.Multinomial {
				break
			}
			sums := make([]float64, to-from)
			for _, trace := range traces {
				kernel.Add(sums, sums, n.Mean.Of(trace, means))
			}
			if at := slices.IndexFunc(sums, func(sum float64) bool { return sum < 1-1e-7 || sum > 1+1e-7 }); at >= 0 {
				_, where := n.model.Locate(from + at)
				return diag.New(r.dataset.noise.KindPos, fmt.Sprintf("the probabilities of the categories add up to %.8g in %s%s, and not to 1", sums[at], where, when),
					"give every category a model line, and write the last as 1 less the others")
			}
		}
	}
	return nil
}
