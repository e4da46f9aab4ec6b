package block

import "github.com/fitscript/fitscript/symbolic"

// Nominal nanoseconds for one row of each kind of step, as measured on a core with AVX2. They let a
// caller bound its work in a way that is the same on every run and every machine.
const (
	arithmeticTime = 0.25
	divisionTime   = 0.5
	// kernelTime is that of a function with a vector kernel, and scalarTime that of one without.
	kernelTime = 1.5
	scalarTime = 25
	// familyTime is that of a Voigt profile or a damped wave, with its derivatives.
	familyTime = 160
	// convolutionTime is for each pair of rows.
	convolutionTime = 0.06
	// stepTime is for a step itself, whatever its rows.
	stepTime = 12
)

// Time returns the nominal nanoseconds that [Machine.Run] takes for so many rows.
func (p *Program) Time(rows int, derivatives bool) (time float64) {
	steps := p.steps[:p.valueSteps]
	if derivatives {
		steps = p.steps
	}
	for i := range steps {
		time += stepTime + float64(rows)*rowTime(steps[i].node, rows)
	}
	return time
}

func rowTime(n *symbolic.Node, rows int) float64 {
	switch n.Op() {
	case symbolic.Div:
		return divisionTime
	case symbolic.External:
		return 2 * kernelTime
	case symbolic.Call:
	default:
		return arithmeticTime
	}
	switch name := n.Name(); {
	case name == "convolve":
		return convolutionTime * float64(rows)
	case n.Function().Family != nil:
		return familyTime
	case name == "sin", name == "cos":
		return scalarTime
	case name == "decay":
		return 3 * kernelTime
	case unaryKernels[name] != nil, name == "pow", n.IsSeries():
		return kernelTime
	}
	return scalarTime
}
