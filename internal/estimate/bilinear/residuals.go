package bilinear

// The forms give the sum of squares as a difference from that of the data. Where the noise is a ten-thousandth
// of the signal, its rounding error hides what a rotation gains, and the residuals must be summed instead.

// tableTerm is a term, as a multiple of one of a table's vectors.
type tableTerm struct {
	factor [2]int
	vector int
	scale  float64
}

// sumResiduals returns the weighted sum of their squares.
func (t *table) sumResiduals(sides [2]*factors) (squares float64) {
	t.residuals = append(t.residuals[:0], t.y...)
	residuals := t.residuals
	rows := t.levelOf[0][:len(residuals)]
	lines := t.levelOf[1][:len(residuals)]
	for _, c := range t.terms {
		u := sides[0].factor(c.factor[0])
		v := sides[1].factor(c.factor[1])
		for i, g := range t.vectors[c.vector][:len(residuals)] {
			residuals[i] -= c.scale * g * u[rows[i]] * v[lines[i]]
		}
	}
	for i, r := range residuals {
		squares += t.weights[i] * r * r
	}
	return squares
}
