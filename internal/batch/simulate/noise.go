package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/compile/noisemodel"
	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// standIn returns values of a response with which every row of the design is an observation.
func standIn(given *spec.Noise, m measured, source *frame.Source, pos diag.Pos, faults *diag.List) []float64 {
	cells := slices.Repeat([]float64{1}, source.Cells())
	switch l := given.Kind.Likelihood(); {
	case m.isLogarithm && l.IsFamily():
		faults.Add(pos, "a logarithm cannot be drawn from "+string(given.Kind),
			"put the column itself on the left side")
	case given.Weight != nil && l.Has(noise.Counts):
		faults.Add(given.Weight.Pos, "counts cannot be drawn with a weight, which makes one row stand for several",
			"remove it, and use where to leave rows out")
	case l.Has(noise.Categories):
		// The measured counts give each row its total.
		cells = source.Numbers(m.name)
		if cells == nil {
			faults.Add(pos, "a multinomial is simulated with the totals of the data, which have no counts of "+m.name,
				"give a table with a column for each category; only the sum of each row matters")
		}
	case l.Has(noise.GivenTrials):
		clear(cells)
	}
	return cells
}

// deviationsOf returns the standard deviations of a response's observations. For counts
// they are those that give the family's information.
func (g *Generator) deviationsOf(r *model.Response, means []float64, settings *spec.Simulate) ([]float64, error) {
	sigma, given := r.GivenSigma()
	discrete, isDiscrete := r.Noise.Density().(noise.Discrete)
	switch {
	case isDiscrete:
		if settings.Sigma != nil {
			return nil, diag.New(settings.Sigma.Pos,
				"counts are drawn from their family, so sigma has no effect", "remove it")
		}
		return countDeviations(r, discrete, means)
	case settings.Sigma != nil:
		sigma = *settings.Sigma
	case r.Frame.Source().Covariance != nil && !given:
		sigma = diag.Text{Value: "1", Pos: settings.Pos}
	case r.Noise.IsFamily():
		return nil, diag.New(settings.Pos, "there is no sigma to give the "+r.Noise.Name()+" family its spread",
			"add simulate: {sigma: 0.1*fitted}")
	case !given:
		return nil, diag.New(settings.Pos, "there is no sigma to simulate noise with",
			"add simulate: {sigma: 0.1}, or sigma: 0 for exact data")
	}
	if at := slices.IndexFunc(means, r.Noise.Support().Excludes); at >= 0 {
		return nil, impossible(r, means, at)
	}
	return linearise.Deviations(g.truth, r, sigma, means)
}

func impossible(r *model.Response, means []float64, at int) error {
	return diag.New(r.Text.Pos, fmt.Sprintf("the model is %g in %s, which its family does not allow",
		means[at], r.Frame.Describe(at%r.Frame.Rows, at/r.Frame.Rows)),
		"choose values under simulate that keep a mean positive, and a probability between 0 and 1")
}

func countDeviations(r *model.Response, density noise.Discrete, means []float64) ([]float64, error) {
	if r.TrialsUseLeft() {
		return nil, diag.New(r.Text.Pos, "the trials depend on "+r.Name+", which is to be simulated",
			"give the trials as a column of their own")
	}
	deviations := make([]float64, len(means))
	for at, mean := range means {
		if mean < 0 || r.Trials != nil && mean > 1 {
			return nil, impossible(r, means, at)
		}
		variance := density.WorkingVariance(mean)
		if r.Trials != nil {
			variance /= r.Trials.At(at%r.Frame.Rows, at/r.Frame.Rows)
		}
		deviations[at] = math.Sqrt(variance)
	}
	return deviations, nil
}

func (g *Generator) prepareNoise() error {
	m := g.truth
	if !m.Noise.IsFamily() && !m.Noise.Has(noise.Serial|noise.LatentPredictors) {
		return nil
	}
	if phi := m.Phi(); phi != nil && !(g.phi() >= 0 && g.phi() < 1) {
		return diag.New(phi.Name.Pos, fmt.Sprintf("phi cannot be simulated at %g", g.phi()),
			"give it a value from 0 to below 1")
	}
	pilot, err := panels.Compile(m, true)
	if err != nil {
		return err
	}
	compiled, err := noisemodel.Compile(m, pilot)
	if err != nil {
		return err
	}
	g.noise = compiled.Model
	return compiled.CheckShares(g.numbered(g.means), "")
}

func (g *Generator) phi() float64 {
	switch phi := g.truth.Phi(); {
	case phi == nil:
		return 0
	case phi.Fixed:
		return phi.Values[0]
	default:
		return g.truth.Start[phi.First]
	}
}

// numbered returns a value for each observation, from one for each cell of each response.
func (g *Generator) numbered(cells [][]float64) []float64 {
	all := make([]float64, g.truth.Observations)
	for i, r := range g.truth.Responses {
		r.Gather(all, r.Frame.Cells(cells[i]))
	}
	return all
}

// draw returns every observation. It adds to each dataset's names and values the predictors
// that have errors, as they would be measured.
func (g *Generator) draw(rng *rand.Rand, names [][]string, values [][][]float64) []float64 {
	drawn := g.noise.Draw(rng, g.numbered(g.means), g.numbered(g.deviations), g.phi())
	for k, name := range g.truth.PredictorNames() {
		for i, r := range g.truth.Responses {
			dataset := g.measured[i].dataset
			column := g.designs[dataset].Numbers(dsl.Normalize(name))
			if column == nil || slices.Contains(names[dataset], name) {
				continue
			}
			for row, sigma := range r.Scatter(g.noise.Predictors[k].Sigmas) {
				if sigma > 0 {
					column[row] += sigma * rng.NormFloat64()
				}
			}
			names[dataset] = append(names[dataset], name)
			values[dataset] = append(values[dataset], column)
		}
	}
	return drawn
}
