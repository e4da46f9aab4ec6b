package kernel

// Project sets z[j*p+a] to the dot product of ys[j] with q[a*stride:], for a < p.
func Project(z []float64, q []float64, stride, p int, ys [][]float64) {
	for j, y := range ys {
		for a := range p {
			z[j*p+a] = Dot(y, q[a*stride:])
		}
	}
}

// Combine adds Σ c[a]·q[a*stride+i] to each y[i].
func Combine(y []float64, q []float64, stride int, c []float64) {
	for a, weight := range c {
		Axpy(y, weight, q[a*stride:])
	}
}
