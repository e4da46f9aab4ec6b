package kinetics

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// hasVectorModes reports whether [solution.vectorModes] serves for a cluster.
//
// It runs the recurrence of a pulse's moments forwards even before the pulse, where they are vanishing and
// it loses their digits. The error stays small beside the whole column, which is enough for a sum of states,
// unless the decay is much faster than the pulse.
func (s *solution) hasVectorModes(c *cluster, kind int, width float64) bool {
	const fastest = 3 // the rate times the width, at which the error is about a hundred times rounding
	return s.inSums && c.isReal() && (kind == train || math.Abs(width*c.unit) <= fastest)
}

// vectorModes is [solution.clusterModes] a column at a time.
func (s *solution) vectorModes(
	c *cluster, kind int, values, derivatives [][]float64, u, bell []float64, width float64,
) {
	rows := len(u)
	terms := len(c.remainders)
	if len(s.columns) < (terms+1)*rows {
		s.columns = make([]float64, (terms+1)*rows)
	}
	moment := func(p int) []float64 { return s.columns[p*rows:][:rows] }
	factor := moment(terms)
	k := real(c.centre)
	sigma := width
	if kind == train {
		sigma = 0
		kernel.MulScalar(moment(0), u, -k)
		kernel.Exp(moment(0), moment(0))
	} else {
		loneMode(pulse, moment(0), u, bell, k, width)
	}
	w := sigma * c.unit
	kernel.ScalarSub(factor, k*sigma*sigma, u)
	for p := 1; p < terms; p++ {
		kernel.Mul(moment(p), factor, moment(p-1))
		kernel.MulScalar(moment(p), moment(p), c.unit/float64(p))
		switch {
		case sigma == 0:
		case p == 1:
			kernel.Axpy(moment(p), -gaussianHeight*w, bell)
		default:
			kernel.Axpy(moment(p), w*w/float64(p), moment(p-2))
		}
	}
	m := len(c.members)
	for j := range m {
		s.combineMoments(values[j], c, j, kind, width)
		if derivatives != nil {
			s.combineMoments(derivatives[j], c, m+j, kind, width)
		}
	}
}

// combineMoments sets dst to a cluster's function j. A train's series is that of a step times that at u = 0.
func (s *solution) combineMoments(dst []float64, c *cluster, j, kind int, period float64) {
	terms := len(c.remainders)
	s.shares = s.shares[:0]
	for _, remainder := range c.remainders {
		s.shares = append(s.shares, real(remainder[j]))
	}
	if kind == train {
		series := make([]complex128, terms)
		trainMoments(series, c, 0, period)
		for q := range s.shares {
			s.shares[q] *= real(series[0])
			for p := q + 1; p < terms; p++ {
				s.shares[q] += s.shares[p] * real(series[p-q])
			}
		}
	}
	clear(dst)
	kernel.Combine(dst, s.columns, len(dst), s.shares)
}
