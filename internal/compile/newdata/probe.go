package newdata

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Probe computes a response's model and noise at any setting of a target's columns. It
// serves one goroutine.
type Probe struct {
	*model.Response
	// Needs lists the columns on which the model's value depends: Predictors in its
	// formula, and Dividers through the levels of parameters.
	Needs, Predictors, Dividers []int
	// Reads lists the columns of an observation, and NoiseNeeds those of its noise.
	Reads, NoiseNeeds []int

	target     *Target
	parameters []*model.Parameter
	// ownSigma is a sigma with parameters, or a variance, in terms of the fitted value.
	ownSigma *symbolic.Node
	// uncertain lists the predictors with errors that the rows give.
	uncertain []model.UncertainPredictor
	// moving has the model and its derivatives by the unknown and the displaced columns;
	// gradient has it with its derivatives by the parameters.
	moving, gradient *expression
	others           map[*symbolic.Node]*expression
	whole            *wholeSeries
	// These two are filled in when first asked for.
	extents       map[string][]Extent
	neverNegative *bool
}

// expression is outputs compiled for a probe.
type expression struct {
	program *block.Scalars
	frame   *block.Frame
	// sources has the place of each input among a site's values.
	sources         []int
	inputs, outputs []float64
}

func (t *Target) newProbe(r *model.Response) *Probe {
	m := t.model
	p := &Probe{Response: r, target: t, ownSigma: r.VarianceFormula, others: make(map[*symbolic.Node]*expression)}
	if r.Noise.Has(noise.SigmaFormula|noise.Filtered) && r.SigmaFormula != nil {
		p.ownSigma = r.SigmaOfFitted
	}
	ofNoise := []*symbolic.Node{p.weighting(), p.ownSigma, r.TrialsFormula}
	dividers := r.Equations.Dividers()
	inMean := symbolic.Vars(r.MeanRoots()...)
	used := r.Variables()
	for _, q := range m.Parameters {
		if m.ByNode[q.Node] == nil || !slices.Contains(used, q.Node) {
			continue
		}
		p.parameters = append(p.parameters, q)
		for _, name := range q.PerNames {
			switch level := r.Dataset.Per[name].Node; {
			case q.IsRandom() && !t.gives(level):
				t.columnsOf(level) // every row is then of a new level
			case slices.Contains(inMean, q.Node):
				dividers = append(dividers, level)
			default:
				ofNoise = append(ofNoise, level)
			}
		}
	}
	for _, v := range inMean {
		if q := m.ByNode[v]; q != nil && q.IsHidden {
			p.parameters = append(p.parameters, q)
		}
	}
	for _, u := range r.Dataset.Uncertain {
		isUnknown := slices.ContainsFunc(t.request.Unknown, func(name diag.Text) bool {
			return name.Value == u.Entry.Name.Value
		})
		if !isUnknown {
			p.uncertain = append(p.uncertain, u)
			ofNoise = append(ofNoise, u.Sigma)
		}
	}
	p.Predictors = t.columnsOf(r.MeanRoots()...)
	p.Dividers = t.columnsOf(dividers...)
	p.Needs = t.columnsOf(append(r.MeanRoots(), dividers...)...)
	p.NoiseNeeds = t.columnsOf(append(ofNoise, p.lineAxis())...)
	if t.request.Unknown != nil {
		p.Reads = t.columnsOf(r.Left, r.TrialsFormula)
	}
	return p
}

// weighting returns the sigma or weight that a new observation has, or nil. The weight
// of a count says how often its row counts, and nothing of its noise.
func (p *Probe) weighting() *symbolic.Node {
	if p.Noise.Has(noise.Counts) {
		return nil
	}
	return p.Weighting.Node
}

// lineAxis returns the second axis of a matrix whose lines each have their own noise, or nil.
func (p *Probe) lineAxis() *symbolic.Node {
	if source := p.Frame.Source(); source.Matrix != nil && p.Noise.Has(noise.PerResponse) {
		return p.target.model.Graph.Var(source.Names()[1])
	}
	return nil
}

func (p *Probe) compile() {
	if p.Convolves() {
		return
	}
	t := p.target
	formula := t.model.Stable(p.Formula)
	moving := []*symbolic.Node{formula}
	for k := range t.Unknown {
		moving = append(moving, p.derivativeByUnknown(k))
	}
	for _, u := range p.uncertain {
		moving = append(moving, t.model.Graph.Derivative(formula, u.Column))
	}
	p.moving = p.newExpression(moving...)
	p.gradient = p.newExpression(append([]*symbolic.Node{formula}, p.derivativesByParameters(formula)...)...)
}

func (p *Probe) derivativeByUnknown(k int) *symbolic.Node {
	t := p.target
	if t.Unknown[k] < 0 {
		return t.model.Graph.Const(0)
	}
	return t.model.Graph.Derivative(t.model.Stable(p.Formula), t.Columns[t.Unknown[k]])
}

// IsSmoothIn reports whether the model changes smoothly with one of the unknowns.
func (p *Probe) IsSmoothIn(unknown int) bool { return !p.derivativeByUnknown(unknown).Is(0) }

// IsAffine reports whether the model is jointly affine in some columns.
func (p *Probe) IsAffine(columns []int) bool {
	variables := make(map[*symbolic.Node]bool)
	for _, i := range columns {
		variables[p.target.Columns[i]] = true
	}
	return symbolic.Affine(p.Formula, variables)
}

func (p *Probe) derivativesByParameters(formula *symbolic.Node) (derivatives []*symbolic.Node) {
	g := p.target.model.Graph
	for _, q := range p.parameters {
		if q.Fixed {
			derivatives = append(derivatives, g.Const(0))
		} else {
			derivatives = append(derivatives, g.Derivative(formula, q.Node))
		}
	}
	return derivatives
}

// source returns the place of a variable among a site's values, which are the columns,
// the parameters and the fitted value.
func (p *Probe) source(v *symbolic.Node) int {
	columns := p.target.Columns
	if at := slices.Index(columns, v); at >= 0 {
		return at
	}
	if at := slices.Index(p.parameters, p.target.model.ByNode[v]); at >= 0 {
		return len(columns) + at
	}
	return len(columns) + len(p.parameters)
}

func (p *Probe) newExpression(outputs ...*symbolic.Node) *expression {
	variables := symbolic.Vars(outputs...)
	e := &expression{
		program: block.CompileScalars(variables, outputs),
		inputs:  make([]float64, len(variables)),
		outputs: make([]float64, len(outputs)),
	}
	e.frame = e.program.NewFrame()
	for _, v := range variables {
		e.sources = append(e.sources, p.source(v))
	}
	return e
}

func (e *expression) run(values []float64) []float64 {
	for i, at := range e.sources {
		e.inputs[i] = values[at]
	}
	e.program.Run(e.outputs, e.inputs, e.frame, 1)
	return e.outputs
}

func (p *Probe) eval(n *symbolic.Node, values []float64) float64 {
	if p.others[n] == nil {
		p.others[n] = p.newExpression(p.target.model.Stable(n))
	}
	return p.others[n].run(values)[0]
}

// Observation returns what a setting holds of the response, as a share if it has trials.
func (p *Probe) Observation(s Setting) float64 {
	if s.Lacks(p.Reads) {
		return math.NaN()
	}
	if p.TrialsFormula != nil {
		return p.eval(p.Left, s) / p.eval(p.TrialsFormula, s)
	}
	return p.eval(p.Left, s)
}

// perValue returns the level of a per column.
func (p *Probe) perValue(name string, s Setting) float64 {
	x := p.unlinkedValue(name, s)
	if level, ok := p.Dataset.Per[name].Moves[x]; ok {
		return level
	}
	return p.target.model.LinkedLevel(name, x)
}

func (p *Probe) unlinkedValue(name string, s Setting) float64 {
	n := p.Dataset.Per[name].Node
	if n.Op() == symbolic.Var {
		return s[p.source(n)]
	}
	// Levels are compared exactly, so they are not left to the compiled powers.
	named := make(map[string]float64)
	for _, v := range symbolic.Vars(n) {
		named[v.Name()] = s[p.source(v)]
	}
	return n.Eval(named)
}

func (p *Probe) level(q *model.Parameter, s Setting) int {
	return q.Grouping.Find(func(name string) float64 { return p.perValue(name, s) })
}

// LevelKey is the same for two settings if the model's parameters, random effects aside, have the same levels in them.
func (p *Probe) LevelKey(s Setting) string {
	var key []byte
	for _, q := range p.parameters {
		if dividesMean(q) {
			key = model.AppendKey(key, float64(p.level(q, s)))
		}
	}
	return string(key)
}

func dividesMean(q *model.Parameter) bool { return q.Grouping != nil && !q.InNoise && !q.IsRandom() }

// CheckLevels returns an error if a cell asks for a level that was not fitted. It passes
// over parameters whose level a missing or unknown value leaves open.
func (p *Probe) CheckLevels(s Setting, first, second int) error {
	m := p.target.model
	for _, q := range p.parameters {
		if q.Grouping == nil || q.InNoise || q.IsHidden || q.IsRandom() || p.level(q, s) >= 0 {
			continue
		}
		asked := &model.Grouping{Columns: q.PerNames, Levels: make([][]float64, 1)}
		for _, name := range q.PerNames {
			asked.Levels[0] = append(asked.Levels[0], p.perValue(name, s))
		}
		if s.Lacks(p.Dividers) && slices.ContainsFunc(asked.Levels[0], kernel.NotFinite) {
			continue
		}
		levels := make([]string, q.Count())
		for level := range levels {
			levels[level] = m.LevelName(q.Grouping, level)
		}
		name := m.LevelName(asked, 0)
		hint := "its levels are " + diag.Enumerate(levels, 8)
		if slices.ContainsFunc(q.PerNames, m.IsText) {
			hint = diag.Suggest(name, "levels", levels)
		}
		return diag.New(p.target.request.Pos, fmt.Sprintf("%s was not fitted at %s = %s, which %s asks for",
			q.Name.Value, strings.Join(q.PerNames, ", "), name, p.target.Describe(first, second)), hint)
	}
	return p.checkSeries(s, first, second)
}

// CheckReading returns an error if the noise family cannot give the reading in a cell.
func (p *Probe) CheckReading(s Setting, first, second int) error {
	if s.Lacks(p.Reads) {
		return nil
	}
	refuse := func(what string, v float64, but, hint string) error {
		return diag.New(p.target.request.Pos,
			fmt.Sprintf("%s is %g in %s of the readings, but %s", what, v, p.target.Describe(first, second), but), hint)
	}
	support := p.Noise.Support()
	switch y := p.eval(p.Left, s); {
	case !kernel.Finite(y):
	case support.Excludes(y):
		return refuse(p.Name, y, support.Need, support.ReadingRemedy)
	case p.TrialsFormula != nil && !noise.IsCount(y):
		return refuse(p.Name, y, noise.NeedCount, "give the count, and not the proportion")
	case p.Noise.Has(noise.GivenTrials):
		if trials := p.eval(p.TrialsFormula, s); !noise.IsCount(trials) {
			return refuse("trials", trials, noise.NeedCount, "correct it, or write NA")
		} else if math.Round(y) > math.Round(trials) {
			return refuse(p.Name, y, fmt.Sprintf("the number of trials is %g", trials),
				"give each reading its own number of trials")
		}
	}
	return nil
}

func (p *Probe) chainAt(s Setting) *model.Chain {
	return p.target.model.DiffusingSeries[p.Diffusion().Key(p.Dataset, func(c *model.PerColumn) float64 { return p.perValue(c.Name, s) })]
}

// checkSeries returns an error if a setting lies in a series that has no observations.
func (p *Probe) checkSeries(s Setting, first, second int) error {
	d := p.Diffusion()
	if d == nil || s.Lacks(p.Dividers) || p.chainAt(s) != nil {
		return nil
	}
	asked := &model.Grouping{Levels: make([][]float64, 1)}
	for _, c := range d.Dividers {
		asked.Columns = append(asked.Columns, c.Name)
		asked.Levels[0] = append(asked.Levels[0], p.perValue(c.Name, s))
	}
	return diag.New(p.target.request.Pos, fmt.Sprintf("no series was observed at %s = %s, which %s asks for",
		strings.Join(asked.Columns, ", "), p.target.model.LevelName(asked, 0), p.target.Describe(first, second)),
		"with diffusion, only a series that was fitted can be predicted")
}
