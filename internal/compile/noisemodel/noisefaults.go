package noisemodel

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

func (n *Model) tooFewRows(ds *model.Dataset, rows, basis, responses int) error {
	less := ""
	if basis > 0 {
		less = fmt.Sprintf(", less %d for the linear parameters of each response,", basis)
	}
	return diag.New(ds.Noise.KindPos,
		fmt.Sprintf("%d rows%s cannot give the covariance of %d responses", rows, less, responses),
		"that needs at least as many rows as responses: keep fewer responses, or use responses: separate")
}

// Explain turns an error of package noise into one that speaks of the job. Others stay as they are.
func (n *Model) Explain(err error) error {
	if errors.Is(err, noise.ErrSingular) {
		return n.explainSingular()
	}
	outside, is := errors.AsType[*noise.DomainError](err)
	if !is {
		return err
	}
	r, where := n.model.Locate(outside.Observation)
	what, need, hint := r.Noise.Range(r.Name)
	if hint == "" {
		hint = "add a background to the model, bound its amplitudes with min: 0, give other starts, or " + model.LeaveOut
	}
	pos := r.Text.Pos
	if r.Noise.Has(noise.SigmaFormula) {
		pos = r.Weighting.Text.Pos
	}
	return diag.New(pos,
		fmt.Sprintf("%s is %.4g in %s, but must be %s, and no fit was found that makes it so",
			what, outside.Value, where, need), hint)
}

func (n *Model) explainSingular() error {
	for i, t := range n.Tables {
		// The linear parameters of one response alone each take a row from it.
		users := make(map[int32]map[int]bool)
		rows := 0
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
		own := 0
		responses := len(t.Blocks[0])
		for q, by := range users {
			if len(by) == 1 && n.Pilot.Parameters[q].Linear {
				own++
			}
		}
		if rows-own/responses < responses {
			return n.tooFewRows(n.model.Datasets[i], rows, own/responses, responses)
		}
	}
	t := n.Tables[0]
	return diag.New(n.model.Datasets[0].Noise.KindPos, fmt.Sprintf(
		"the residuals of the %d responses are singular over the %d rows: "+
			"some response is fitted exactly, or is linearly dependent on the others",
		len(t.Blocks[0]), n.model.Observations/len(n.Responses)),
		"leave out any response that was computed from others, as one that makes them add up to a total")
}

// CheckShares returns an error unless the probabilities of each multinomial row add up to 1.
func (n *Model) CheckShares(means []float64, when string) error {
	// Probabilities may miss a sum of 1 by this much through rounding.
	const slack = 1e-7
	for _, t := range n.Tables {
		for _, traces := range t.Blocks {
			from, to := n.Mean.Span(traces[0])
			r, _ := n.model.Locate(from)
			if !r.Noise.Has(noise.Categories) {
				break
			}
			sums := make([]float64, to-from)
			for _, trace := range traces {
				kernel.Add(sums, sums, n.Mean.Of(trace, means))
			}
			if at := slices.IndexFunc(sums, func(sum float64) bool { return sum < 1-slack || sum > 1+slack }); at >= 0 {
				_, where := n.model.Locate(from + at)
				return diag.New(r.Dataset.Noise.KindPos,
					fmt.Sprintf("the probabilities of the categories add up to %.8g in %s%s, and not to 1",
						sums[at], where, when),
					"give every category a model line, and write the last as 1 less the others")
			}
		}
	}
	return nil
}
