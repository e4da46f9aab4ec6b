package kernel

const (
	passWidth = 3  // columns that pairDotsAVX2 and reflectPairAVX2 take at once
	none      = -1 // in place of a pair of columns to subtract
)

// columns is the block that Fold works on.
type columns struct {
	data         []float64
	stride, rows int
}

func (c *columns) column(j int) []float64 { return c.data[j*c.stride:][:c.rows] }

func (c *columns) head(j int) *float64 { return &c.data[j*c.stride] }

// reflectPair subtracts z[2k] times column v and z[2k+1] times column v+1 from column
// start+k, and replaces the two numbers by its products with columns u and u+1.
func (c *columns) reflectPair(z []float64, start, v, u int) {
	if !useAVX2 {
		c.reflectPairGo(z, start, v, c.column(u), c.column(u+1))
		return
	}
	for k := 0; 2*k < len(z); k += passWidth {
		width := min(passWidth, len(z)/2-k)
		if v == none {
			pairDotsAVX2(&z[2*k], c.head(start+k), c.stride, width, c.rows, c.head(u), c.head(u+1))
		} else {
			reflectPairAVX2(&z[2*k], c.head(start+k), c.stride, width, c.rows, c.head(v), c.head(u))
		}
	}
}

func (c *columns) reflectPairGo(z []float64, start, v int, u0, u1 []float64) {
	for k := range len(z) / 2 {
		x := c.column(start + k)
		if v == none {
			z[2*k], z[2*k+1] = dotPairGo(x, u0, u1)
		} else {
			z[2*k], z[2*k+1] = reflectColumnGo(x, c.column(v), c.column(v+1), u0, u1, z[2*k], z[2*k+1])
		}
	}
}

// reflectColumnGo subtracts w0·v0 + w1·v1 from x, and then returns x·u0 and x·u1.
func reflectColumnGo(x, v0, v1, u0, u1 []float64, w0, w1 float64) (float64, float64) {
	n := len(x)
	v0 = v0[:n]
	v1 = v1[:n]
	u0 = u0[:n]
	u1 = u1[:n]
	var even0, even1, odd0, odd1 float64
	for i := 0; i < n-1; i += 2 {
		even := x[i] - w0*v0[i] - w1*v1[i]
		odd := x[i+1] - w0*v0[i+1] - w1*v1[i+1]
		x[i] = even
		x[i+1] = odd
		even0 += even * u0[i]
		even1 += even * u1[i]
		odd0 += odd * u0[i+1]
		odd1 += odd * u1[i+1]
	}
	if n%2 == 1 {
		i := n - 1
		x[i] = x[i] - w0*v0[i] - w1*v1[i]
		even0 += x[i] * u0[i]
		even1 += x[i] * u1[i]
	}
	return even0 + odd0, even1 + odd1
}

// reflectLeaders updates the one or two columns from start as reflectPair does, and
// returns the product of the first with each. It destroys z.
func (c *columns) reflectLeaders(z []float64, start, v int) (squares, overlap float64) {
	width := len(z) / 2
	first, last := c.column(start), c.column(start+width-1)
	switch {
	case !useAVX2:
		c.reflectPairGo(z, start, v, first, first)
		return z[0], z[len(z)-1]
	case v == none:
		pairDotsAVX2(&z[0], &first[0], c.stride, 1, c.rows, &first[0], &last[0])
	default:
		reflectLeadersAVX2(&z[0], &first[0], c.stride, width, c.rows, c.head(v))
	}
	return z[0], z[width-1]
}

// reflectOne subtracts weight·v from x, and then returns x·x and x·v.
func reflectOne(x, v []float64, weight float64) (squares, overlap float64) {
	if useAVX2 {
		z := [2]float64{weight}
		reflectOneAVX2(&z[0], &x[0], &v[0], len(x))
		return z[0], z[1]
	}
	return reflectOneGo(x, v, weight)
}

func reflectOneGo(x, v []float64, weight float64) (squares, overlap float64) {
	v = v[:len(x)]
	var oddSquares, oddOverlap float64
	i := 0
	for ; i < len(x)-1; i += 2 {
		v0, v1 := v[i], v[i+1]
		even, odd := x[i]-weight*v0, x[i+1]-weight*v1
		x[i] = even
		x[i+1] = odd
		squares += even * even
		overlap += even * v0
		oddSquares += odd * odd
		oddOverlap += odd * v1
	}
	if i < len(x) {
		x[i] -= weight * v[i]
		squares += x[i] * x[i]
		overlap += x[i] * v[i]
	}
	return squares + oddSquares, overlap + oddOverlap
}
