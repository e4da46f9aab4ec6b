package noise

import (
	"math/rand/v2"
)

// Multinomial observations are the shares of a row's total that fall into each category.
var Multinomial = newFamily("multinomial", multinomial{}, Support{Domain: Share},
	Counts|NoScale|Categories|Joint|NoSandwich, shareWording)

// multinomial is binomial in each category alone. Shares that add up to 1 have the score and the
// information of Poisson counts.
type multinomial struct{ binomial }

func (multinomial) WorkingVariance(p float64) float64 { return poisson{}.WorkingVariance(p) }
func (multinomial) ceiling() float64                  { return poisson{}.ceiling() }
func (multinomial) deviance(dst, y, means []float64)  { poisson{}.deviance(dst, y, means) }
func (multinomial) variance(dst, y, means []float64)  { poisson{}.variance(dst, y, means) }

// draw leaves the categories to [Model.drawShares], which has them all.
func (multinomial) draw(*rand.Rand, *Model, Response, []float64, []float64, []float64) {}

// drawShares draws each category from the trials that those before it have left.
func (m *Model) drawShares(rng *rand.Rand, t Table, y, means []float64) {
	for _, block := range t.Blocks {
		for row := range m.Mean.At(block[0]).Y {
			trials := m.Mean.Of(block[0], m.Trials)[row]
			left := trials
			remaining := 1.0
			for j, r := range block {
				p := m.Mean.Of(r, means)[row]
				count := left
				if j < len(block)-1 {
					count = drawCount(rng, left, p/remaining)
				}
				m.Mean.Of(r, y)[row] = count / trials
				left -= count
				remaining -= p
			}
		}
	}
}

func (multinomial) addSaturated(sum float64, l *scoring, r Response, best *saturated) float64 {
	for i := r.From; i < r.To; i++ {
		n, weight := l.trialsOf(i)
		sum += weight * (best.of(n*l.y[i]) - l.y[i]*best.of(n))
	}
	return sum
}
