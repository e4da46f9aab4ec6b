package pattern

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Hat is one trace's diagonal block H of the hat matrix. A fit turns independent noise
// into residuals whose covariance within the trace is I − H.
type Hat struct {
	// Basis is orthonormal and spans the block. Images holds H times each of its vectors.
	Basis, Images [][]float64
	// Own counts the leading vectors that are their own images: those that the trace's own parameters take up.
	Own int
}

// Orthonormalise turns columns into an orthonormal basis in place, by modified Gram-Schmidt, and
// leaves out those that depend on earlier ones. For each vector of the basis it returns the column
// that it came from, and its inner product with every column as given.
func Orthonormalise(columns [][]float64) (basis [][]float64, from []int, products [][]float64) {
	// What is left of a column below this share of it is rounding error, as in the solver's test of rank.
	const dependent = 1e-12
	count := len(columns)
	space := make([]float64, count*count)
	for j, column := range columns {
		size := kernel.Norm(column)
		// A second pass restores the orthogonality that nearly dependent columns lose.
		for range 2 {
			for i, q := range basis {
				product := kernel.Dot(q, column)
				kernel.Axpy(column, -product, q)
				products[i][j] += product
			}
		}
		left := kernel.Norm(column)
		if !(left > dependent*size) {
			continue
		}
		kernel.DivScalar(column, column, left)
		row := space[j*count:][:count]
		row[j] = left
		basis = append(basis, column)
		from = append(from, j)
		products = append(products, row)
	}
	return basis, from, products
}

// project takes the directions of an orthonormal basis out of v.
func project(v []float64, basis [][]float64) {
	for _, q := range basis {
		kernel.Axpy(v, -kernel.Dot(q, v), q)
	}
}

// nullMoments is what is expected of one trace's residuals, in units of the variance of the noise. With A
// the matrix of the autocorrelation's numerator and M = I − H, the dof is tr M.
type nullMoments struct {
	// order lists the rows by their predictor, without those that the fit passes through. Nil means all, as they come.
	order []int
	// first is tr MA, and second is tr MAMA or, where traces share parameters, a bound above it.
	dof, first, second float64
	// changes is the expected number of changes of sign.
	changes float64
	// contrasts, if the trace is short, are orthonormal shapes that the fit cannot imitate, the smoothest first.
	contrasts [][]float64
}

func newNullMoments(t Trace) nullMoments {
	order := sortedRows(t.Predictor)
	if t.Hat == nil {
		n := float64(len(t.Predictor))
		return nullMoments{order: order, dof: n, first: 1, second: n / 2, changes: (n - 1) / 2}
	}
	variances := make([]float64, len(t.Predictor))
	kernel.Fill(variances, 1)
	for j, q := range t.Hat.Basis {
		for i, p := range t.Hat.Images[j] {
			variances[i] -= p * q[i]
		}
	}
	z := nullMoments{order: withoutExact(order, variances)}
	variances = permuted(variances, z.order)
	n := len(variances)
	if n < 2 {
		return z
	}
	basis := permutedAll(t.Hat.Basis, z.order)
	images := permutedAll(t.Hat.Images, z.order)
	z.first, z.second = tracesOfProducts(basis, images, n)
	z.dof = variances[0]
	for i := 1; i < n; i++ {
		covariance := 0.0
		for j, q := range basis {
			covariance -= images[j][i] * q[i-1]
		}
		// Sheppard's formula gives the probability that two normal variables differ in sign.
		correlation := covariance / math.Sqrt(variances[i]*variances[i-1])
		z.changes += math.Acos(max(-1, min(correlation, 1))) / math.Pi
		z.dof += variances[i]
	}
	if n-len(basis) <= shortTraceDOF {
		z.contrasts = contrasts(basis, n)
	}
	return z
}

// tracesOfProducts returns the trace's terms in tr MA and tr MAMA. The blocks of H between traces
// add at most tr A²(H − H²) to the second, by the Cauchy-Schwarz inequality.
func tracesOfProducts(basis, images [][]float64, n int) (first, second float64) {
	count := len(basis)
	first = 1
	second = float64(n) / 2
	space := make([]float64, 2*n+count*count)
	ap := space[:n]
	aq := space[n : 2*n]
	inner := space[2*n:]
	for j, p := range images {
		averageNeighbours(ap, p)
		averageNeighbours(aq, basis[j])
		second -= kernel.Dot(ap, aq) + kernel.Dot(ap, ap)
		for k, q := range basis {
			inner[j*count+k] = kernel.Dot(q, ap)
		}
		first -= inner[j*count+j]
	}
	for j := range count {
		for k := range count {
			second += inner[j*count+k] * inner[k*count+j]
		}
	}
	return first, second
}

// averageNeighbours sets dst = A·v. Each end stands in for the neighbour that it lacks.
func averageNeighbours(dst, v []float64) {
	last := len(v) - 1
	kernel.Add(dst[1:last], v, v[2:])
	dst[0] = v[0] + v[1]
	dst[last] = v[last-1] + v[last]
	kernel.MulScalar(dst, dst, 0.5)
}

// contrasts extends a basis with the cosines that lie well outside it, and returns the new vectors.
func contrasts(basis [][]float64, n int) [][]float64 {
	// A cosine that is mostly imitated leaves a remainder whose sign differs from trace to trace.
	const leastShare = 0.5
	v := make([]float64, n)
	extended := slices.Clip(basis)
	for k := 0; k < n && len(extended) < n; k++ {
		for i := range v {
			v[i] = math.Cos(math.Pi * float64(k) * (float64(i) + 0.5) / float64(n))
		}
		size := kernel.Norm(v)
		project(v, extended)
		if left := kernel.Norm(v); left > leastShare*size {
			kernel.DivScalar(v, v, left)
			extended = append(extended, slices.Clone(v))
		}
	}
	return extended[len(basis):]
}
