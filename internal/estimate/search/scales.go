package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// A parameter's scale follows from where it stands. Each function has a size of
// argument at which it does something: an exponent near 1, a phase that turns
// less than twice for each observation, a term comparable with the others in its
// sum. climb draws such a value at the nearest such place above the parameter,
// and undoes the operations in between at a random observation.
// Sizes are drawn log-uniformly, over the few decades in which the function changes.

// measure says what of a column-like factor a size is to be divided by.
type measure uint8

const (
	atProbe    measure = iota // its value at one observation
	acrossTwo                 // its change between two, which no origin affects
	acrossData                // its whole range
)

// aim is what a node should be. It is NaN if that needs a parameter not yet drawn.
type aim struct {
	value   float64
	signed  bool // or only the size is meant
	measure measure
}

// climb is one draw for one parameter.
type climb struct {
	// The prober's values are those drawn so far.
	prober
	rng *rand.Rand
	// level is the one being drawn for, or allLevels.
	level int
	// here and near are the probes in use. assumeUnit takes an unknown factor as 1.
	here, near int
	assumeUnit bool
}

func (c *climb) begin(f *formula) {
	c.use(f)
	n := len(f.probes)
	c.here = c.rng.IntN(n)
	if c.bernoulli(probOfExtremeProbe) {
		c.here = f.extreme[c.rng.IntN(len(f.extreme))]
	}
	gap := int(math.Pow(float64(n), math.Sqrt(c.rng.Float64())))
	c.near = c.here + gap
	if c.near >= n || c.here >= gap && c.bernoulli(evenOdds) {
		c.near = max(0, c.here-gap)
	}
}

// bernoulli is true with probability p.
func (c *climb) bernoulli(p float64) bool { return c.rng.Float64() < p }

// earlyIndex draws an index into a list of n, the best first. Half the draws fall in its first eighth.
func (c *climb) earlyIndex(n int) int { return int(math.Pow(c.rng.Float64(), 3) * float64(n)) }

// decades returns 10^u, u being uniform between from and to.
func (c *climb) decades(from, to float64) float64 {
	return math.Pow(10, from+(to-from)*c.rng.Float64())
}

// extent returns the least and greatest of a quantity over the data, roughly.
func (c *climb) extent(of func(probe int) float64) (least, greatest float64) {
	least = min(of(c.here), of(c.near))
	greatest = max(of(c.here), of(c.near))
	for _, probe := range c.ends {
		if v := of(probe); !math.IsInf(v, 0) {
			least = min(least, v)
			greatest = max(greatest, v)
		}
	}
	return least, greatest
}

// divide returns an aim divided by a factor, which is a node or, inverted, its inverse.
func (c *climb) divide(t aim, factor int, inverted bool) aim {
	of := func(probe int) float64 {
		if inverted {
			return 1 / c.at(factor, probe)
		}
		return c.at(factor, probe)
	}
	size := of(c.here)
	n := &c.nodes[factor]
	if n.linear || c.assumeUnit && math.IsNaN(size) {
		return aim{value: t.value, measure: t.measure}
	}
	if n.varies && t.measure != atProbe {
		change := math.Abs(size - of(c.near))
		if t.measure == acrossData || change == 0 {
			least, greatest := c.extent(of)
			change = greatest - least
		}
		t.measure = atProbe
		if change > 0 {
			size = change
		}
	}
	t.value /= size
	return t
}

// aimFor returns what node i should be, by one of its uses taken at random.
func (c *climb) aimFor(i int) aim {
	users := c.nodes[i].users
	if users == nil {
		return aim{value: c.spread * c.decades(-1.5, 0.3)}
	}
	u := users[c.rng.IntN(len(users))]
	user := &c.nodes[u.user]
	switch user.Op() {
	case symbolic.Neg, symbolic.Add, symbolic.Sub:
		return c.aimInSum(i, u)
	case symbolic.Mul:
		if other := user.args[1-u.operand]; other != i {
			return c.divide(c.aimFor(u.user), other, false)
		}
		return c.root(u.user, 2)
	case symbolic.Div:
		t := c.divide(c.aimFor(u.user), user.args[1-u.operand], u.operand == 0)
		if u.operand == 1 {
			t.value = 1 / t.value
		}
		return t
	case symbolic.List, symbolic.External:
		return c.aimInScheme(u)
	case symbolic.If:
		return c.aimFor(u.user)
	case symbolic.Call:
		return c.aimInCall(i, u)
	default:
		return c.aimAtValueOf(user.args[1-u.operand])
	}
}

// root returns the aim for the base of a power.
func (c *climb) root(power int, exponent float64) aim {
	return aim{value: math.Pow(math.Abs(c.aimFor(power).value), 1/exponent)}
}

// aimAtValueOf aims at a value that another node takes within the data.
func (c *climb) aimAtValueOf(other int) aim {
	here := c.at(other, c.here)
	if !c.nodes[other].varies && here == 0 {
		return aim{value: c.decades(-1, 1)}
	}
	return aim{value: here + c.rng.Float64()*(c.at(other, c.near)-here), signed: true}
}

// sumOthers adds up the known terms of the sum at top, apart from node skip.
func (c *climb) sumOthers(top, skip, probe int) (sum float64, pending bool) {
	n := &c.nodes[top]
	switch {
	case top == skip:
		return 0, false
	case !n.isSum():
		if v := c.at(top, probe); !math.IsNaN(v) {
			return v, false
		}
		return 0, n.varies && !n.linear
	}
	for k, a := range n.args {
		v, waits := c.sumOthers(a, skip, probe)
		sum += n.sign(k) * v
		pending = pending || waits
	}
	return sum, pending
}

// aimInSum aims a term at cancelling the others, which makes it a position, or
// at being comparable with them.
func (c *climb) aimInSum(term int, u use) aim {
	top := u.user
	sign := c.nodes[u.user].sign(u.operand)
	for users := c.nodes[top].users; users != nil; users = c.nodes[top].users {
		next := users[c.rng.IntN(len(users))]
		if !c.nodes[next.user].isSum() {
			break
		}
		top = next.user
		sign *= c.nodes[next.user].sign(next.operand)
	}
	others := func(probe int) float64 {
		sum, _ := c.sumOthers(top, term, probe)
		return sign * sum
	}
	here, pending := c.sumOthers(top, term, c.here)
	here *= sign
	least, greatest := c.extent(others)
	isOffset := !c.nodes[term].varies
	switch {
	case isOffset && pending && least == greatest && !c.assumeUnit:
		return aim{value: math.NaN()}
	case least == 0 && greatest == 0, c.bernoulli(probOfWholeSum) && !c.window:
		t := c.aimFor(top)
		t.value *= sign
		return t
	case least == greatest || !isOffset:
		return aim{value: here * c.decades(-2.5, 1.5)}
	}
	within := probInside
	if c.window {
		within = 1
	} else if c.singularAtZero(top) {
		within = probInsideIfSingular
	}
	switch roll := c.rng.Float64(); {
	case roll < within:
		return aim{value: -(here + c.rng.Float64()*c.rng.Float64()*(others(c.near)-here)), signed: true}
	case roll < (1+within)/2:
		return aim{value: here * c.decades(-1.5, 1.5), signed: c.bernoulli(probOfSameSign)}
	case c.bernoulli(probBefore):
		return aim{value: (greatest-least)*c.decades(-2.5, 1) - least, signed: true}
	}
	return aim{value: -(greatest-least)*c.decades(-2.5, 1) - greatest, signed: true}
}

// singularAtZero reports whether a node is used where passing through 0 is a fault.
func (c *climb) singularAtZero(i int) bool {
	return slices.ContainsFunc(c.nodes[i].users, func(u use) bool {
		user := &c.nodes[u.user]
		return user.Op() == symbolic.Div && u.operand == 1 || user.Name() == "log" || user.Name() == "sqrt" ||
			user.Name() == "pow" && u.operand == 0 && !c.nodes[user.args[1]].Is(2)
	})
}

// exponent aims at the argument of an exponential or a sigmoid.
func (c *climb) exponent() aim {
	t := aim{value: c.decades(-0.8, 1)}
	if c.bernoulli(evenOdds) {
		t.measure = acrossTwo
	}
	return t
}

// phase aims at the turn of a wave over all the data, up to the sampling limit.
func (c *climb) phase(call int) aim {
	if cycles, suggested := c.suggestedCycles(call); suggested {
		return aim{value: 2 * math.Pi * cycles, measure: acrossData}
	}
	limit := max(1, float64(c.effectivePoints()-1)/2)
	cycles := limit * c.rng.Float64()
	if c.bernoulli(evenOdds) {
		cycles = c.decades(-0.7, math.Log10(limit))
	}
	return aim{value: 2 * math.Pi * cycles, measure: acrossData}
}

// suggestedCycles picks one of the formula's tones for a wave, most often one of the strongest.
func (c *climb) suggestedCycles(call int) (cycles float64, suggested bool) {
	if c.tones == nil || !c.sameAxis(c.axisUnder(c.nodes[call].args[0]), c.tones.axis) {
		return 0, false
	}
	peaks := c.tones.byLevel[max(0, min(c.level, len(c.tones.byLevel)-1))]
	if peaks == nil {
		return 0, false
	}
	cycles = peaks[c.earlyIndex(len(peaks))]
	if c.bernoulli(probOfHalfFrequency) || c.nodes[call].Name() == "tan" {
		cycles /= 2 // a tangent, or the square of a wave, repeats twice in a turn
	}
	return cycles, true
}

// width aims at a fraction of the distance from a centre.
func (c *climb) width(distance int) aim {
	return aim{value: 1 / c.divide(aim{value: c.decades(0, 1.7)}, distance, false).value}
}

// rate aims at a decay that shows over the time since its start.
func (c *climb) rate(time int) aim {
	return aim{value: math.Abs(c.divide(c.exponent(), time, false).value), signed: true}
}

// aimInScheme aims at a rate of a reaction scheme, or at the width of its response.
// The scheme's columns take the list of rates, the time and the width, in that order.
func (c *climb) aimInScheme(u use) aim {
	user := &c.nodes[u.user]
	if len(user.args) > 2 && u.operand == 2 {
		return c.width(user.args[1])
	}
	for len(user.args) <= 2 {
		user = &c.nodes[slices.MaxFunc(user.users, func(a, b use) int {
			return len(c.nodes[a.user].args) - len(c.nodes[b.user].args)
		}).user]
	}
	if c.nodes[u.user].Op() == symbolic.List {
		return c.rate(user.args[1])
	}
	return c.exponent()
}

func (c *climb) aimInCall(i int, u use) aim {
	call := &c.nodes[u.user]
	varies := c.nodes[i].varies
	switch name := call.Name(); name {
	case "pow":
		return c.aimInPower(u)
	case "sqrt":
		return c.root(u.user, 0.5)
	case "abs", "width", "convolve":
		return aim{value: c.aimFor(u.user).value}
	case "min", "max":
		return c.aimAtValueOf(call.args[1-u.operand])
	case "exp":
		if !varies {
			return aim{value: math.Log(math.Abs(c.aimFor(u.user).value)), signed: true}
		}
	case "log", "log10", "log2":
		if !varies {
			base := map[string]float64{"log": math.E, "log10": 10, "log2": 2}[name]
			t := c.aimFor(u.user)
			return aim{value: math.Pow(base, t.value), signed: true}
		}
		return aim{value: c.decades(-1, 1), signed: true}
	case "sin", "cos", "tan":
		if varies {
			return c.phase(u.user)
		}
		return aim{value: math.Pi * (2*c.rng.Float64() - 1), signed: true}
	case "asin", "acos", "log1p_ratio":
		return aim{value: c.decades(-1.5, 0)}
	case "delay":
		least, greatest := c.extent(func(probe int) float64 { return c.at(call.args[1], probe) })
		return aim{value: (greatest - least) / float64(c.points) * c.decades(-1, 1.5)}
	case "decay", "decay_cos", "decay_sin", "voigt":
		switch {
		case u.operand == 0:
		case name == "voigt" || u.operand == len(call.args)-1:
			return c.width(call.args[0])
		case u.operand == 1:
			return c.rate(call.args[0])
		default:
			return c.divide(c.phase(u.user), call.args[0], false)
		}
	}
	return c.exponent()
}

func (c *climb) aimInPower(u use) aim {
	args := c.nodes[u.user].args
	base, exponent := &c.nodes[args[0]], &c.nodes[args[1]]
	switch {
	case u.operand == 0 && exponent.Op() == symbolic.Const:
		return c.root(u.user, exponent.Value())
	case u.operand == 0 && exponent.varies:
		rate := c.divide(c.exponent(), args[1], false).value
		return aim{value: math.Exp(math.Copysign(rate, c.rng.Float64()-probOfDecay)), signed: true}
	case u.operand == 0:
		return aim{value: c.decades(-0.5, 0.5), signed: true}
	case base.Op() != symbolic.Const:
		if exponent.varies {
			return c.exponent()
		}
		return aim{value: c.decades(-0.7, 0.7)}
	case exponent.varies:
		t := c.exponent()
		t.value /= math.Log(base.Value())
		return t
	}
	return aim{value: math.Log(math.Abs(c.aimFor(u.user).value)) / math.Log(base.Value()), signed: true}
}
