// Package root finds where a function of one variable is 0.
//
// False position cuts a bracket where its chord crosses 0. On a convex function one end then never
// moves, so the value at an end that is kept twice is scaled down, which pulls the next cut past the
// root (Anderson and Björck, BIT 13, 1973).
package root

import "math"

// Point is an argument and the function's value there.
type Point struct{ X, Y float64 }

// Between returns a root of f between two points at which its signs differ. It stops
// when they are within tolerance of each other, or f is within slack of 0. A value
// that is not a number counts as being on b's side.
//
// It bisects where false position is slow.
func Between(f func(float64) float64, a, b Point, tolerance, slack float64) float64 {
	const (
		mostSteps  = 200
		halveEvery = 4 // steps, in which the bracket must halve or be bisected
	)
	best := a
	negative := a.Y < 0
	width := math.Abs(b.X - a.X)
	if math.Abs(b.Y) < math.Abs(a.Y) {
		best = b
	}
	var last *Point
	for step := 1; step <= mostSteps && math.Abs(b.X-a.X) > tolerance && !(math.Abs(best.Y) <= slack); step++ {
		x := a.X + (b.X-a.X)*(a.Y/(a.Y-b.Y))
		middle := a.X/2 + b.X/2
		if step%halveEvery == 0 {
			if math.Abs(b.X-a.X) > width/2 {
				x = middle
			}
			width = math.Abs(b.X - a.X)
		}
		if !(x > min(a.X, b.X) && x < max(a.X, b.X)) {
			x = middle
			if x == a.X || x == b.X {
				break
			}
		}
		here := Point{x, f(x)}
		replaced := &b
		kept := &a
		if !math.IsNaN(here.Y) && here.Y < 0 == negative {
			replaced = &a
			kept = &b
		}
		if replaced == last {
			shrink := 1 - here.Y/replaced.Y
			if !(shrink > 0) {
				shrink = 0.5
			}
			kept.Y *= shrink
		}
		*replaced = here
		last = replaced
		if math.Abs(here.Y) < math.Abs(best.Y) {
			best = here
		}
	}
	// At a jump the least value met may lie anywhere.
	if math.Abs(best.Y) <= slack || best.X >= min(a.X, b.X) && best.X <= max(a.X, b.X) {
		return best.X
	}
	return a.X
}
