package jobs_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// The problem that the pairs of features share is y ~ a*S + b + c*z + d*w, where S decays at the
// rate k, at some times t in each of some groups g.
const (
	pairTimes, pairGroups = 16, 5
	pairSigma, pairCounts = 0.01, 2000
	// Predictions and readings are those of this row.
	probeStep, probeGroup = 2, 2
)

// jobKeys maps the dotted keys of a job to their YAML.
type jobKeys map[string]string

func (s jobKeys) yaml() string {
	var b strings.Builder
	var open []string
	for _, key := range slices.Sorted(maps.Keys(s)) {
		path := strings.Split(key, ".")
		for depth, name := range path {
			if depth >= len(open) || !slices.Equal(open[:depth+1], path[:depth+1]) {
				fmt.Fprintf(&b, "\n%s%s:", strings.Repeat("  ", depth), name)
			}
		}
		b.WriteString(" " + s[key])
		open = path
	}
	return b.String() + "\n"
}

// pairProblem is the problem with some features, by name.
type pairProblem map[string]bool

func (p pairProblem) has(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return p[name] })
}

func (p pairProblem) hasTwoResponses() bool {
	return p["multinomial"] || p.has("separate", "correlated") && !p["matrix"]
}

func (p pairProblem) truth(name string, g float64) float64 {
	if name == "a" && p["per"] {
		return 0.59 - 0.03*g
	}
	return values{"a": 0.5, "b": 0.2, "c": 0.05, "d": 0, "k": 0.6}[name]
}

func pairTime(step int) float64 { return 0.375 * float64(step) }

func covariates(step, g int) (z, w float64) {
	t := pairTime(step)
	return math.Cos(2.3*t + 1.7*float64(g)), math.Sin(5.1*t + float64(g))
}

// mean includes a group's random effect and the path of its diffusion.
func (p pairProblem) mean(step, g int, timeError float64) float64 {
	kt := p.truth("k", 0) * (pairTime(step) + timeError)
	state := math.Exp(-kt)
	if p.has("mass-action", "nonlinear-odes") {
		state = 1 / (1 + kt)
	}
	z, _ := covariates(step, g)
	mean := p.truth("a", float64(g))*state + p.truth("b", 0) + p.truth("c", 0)*z
	if p["random"] {
		mean += [pairGroups]float64{0.03, -0.04, 0.01, 0.035, -0.035}[g-1]
	}
	if p["diffusion"] {
		rng, path, kept := rand.New(rand.NewPCG(3, uint64(g))), 0.0, math.Exp(-pairTime(1))
		for range step {
			path = kept*path + 0.02*math.Sqrt((1-kept*kept)/2)*rng.NormFloat64()
		}
		mean += path
	}
	return mean
}

// left returns the left side that a mean stands for.
func (p pairProblem) left(mean float64) float64 {
	if p.has("poisson", "binomial", "multinomial") {
		return pairCounts * mean
	}
	return mean
}

// observe draws both responses of a row, given a standard normal error.
func (p pairProblem) observe(rng *rand.Rand, step, g int, e float64) (y, y2 float64) {
	timeError := 0.0
	if p["errors-in-variables"] {
		timeError = 0.02 * rng.NormFloat64()
	}
	mean := p.mean(step, g, timeError)
	if p["simulate"] {
		mean /= 2 // only simulated data lead to the truth
	}
	switch {
	case p["poisson"]:
		return math.Round(p.left(mean) + math.Sqrt(p.left(mean))*e), 1
	case p.has("binomial", "multinomial"):
		y = math.Round(p.left(mean) + math.Sqrt(p.left(mean)*(1-mean))*e)
		return y, pairCounts - y
	case p["gamma"]:
		e *= 3 * mean
	case p["variance"]:
		e *= 2 * math.Sqrt(mean)
	}
	return mean + pairSigma*e, 1 - mean + pairSigma*(0.6*e+1.5*rng.NormFloat64())
}

// data returns a table with so many copies h of the design, or a matrix.
func (p pairProblem) data(seed uint64, copies int) string {
	rng := rand.New(rand.NewPCG(seed, 2))
	table, matrix := "h,g,t,z,w,y,y2\n", make([]string, pairTimes+1)
	matrix[0] = "t"
	for series := range copies * pairGroups {
		g, e := series%pairGroups+1, rng.NormFloat64()
		written := float64(g)
		if p["link"] && seed > 1 {
			written += 0.001
		}
		matrix[0] += fmt.Sprint(",", written)
		for step := 1; step <= pairTimes; step++ {
			if fresh := rng.NormFloat64(); p.has("ar1", "covariance") {
				e = 0.6*e + 0.8*fresh
			} else {
				e = fresh
			}
			z, w := covariates(step, g)
			y, y2 := p.observe(rng, step, g, e)
			table += fmt.Sprintf("%d,%g,%g,%.6f,%.6f,%.6g,%.6g\n", series/pairGroups+1, written, pairTime(step), z, w, y, y2)
			if series == 0 {
				matrix[step] = fmt.Sprint(pairTime(step))
			}
			matrix[step] += fmt.Sprintf(",%.6g", y)
		}
	}
	if p["matrix"] {
		return strings.Join(matrix, "\n") + "\n"
	}
	return table
}

func seriesCovariance(rows int) string {
	var b strings.Builder
	for i := range rows {
		for j := range rows {
			if i/pairTimes == j/pairTimes {
				fmt.Fprintf(&b, "%.9g ", math.Pow(0.6, math.Abs(float64(i-j))))
			} else {
				b.WriteString("0 ")
			}
		}
		b.WriteString("\n")
	}
	return b.String()
}

func (p pairProblem) files() files {
	copies, rows := 1, pairTimes*pairGroups
	if p["matrix"] {
		rows = pairTimes
	} else if p["each"] {
		copies = 2
	}
	data := files{"d.csv": p.data(1, copies)}
	if p["datasets"] {
		data["e.csv"] = p.data(2, copies)
	}
	if p["covariance"] {
		data["v.txt"] = seriesCovariance(copies * rows)
	}
	return data
}

// observations counts those of one fit.
func (p pairProblem) observations() int {
	count := pairTimes
	if p["weight"] {
		count--
	}
	if !p["each"] || !p["matrix"] {
		count *= pairGroups
	}
	if p["datasets"] {
		count *= 2
	}
	if p.hasTwoResponses() && !p["multinomial"] {
		count *= 2
	}
	return count
}

// job adds to the features' own keys those that depend on more than one feature.
func (p pairProblem) job(own jobKeys) jobKeys {
	s := jobKeys{
		"parameters.a.unit":  "V",
		"parameters.b.unit":  "V",
		"parameters.c.unit":  "V",
		"parameters.d.unit":  "V",
		"parameters.k.start": "0.5",
	}
	maps.Copy(s, own)
	p.addData(s)
	p.addModel(s)
	p.addRequests(s)
	if p["own-scheme"] {
		addOwnScheme(s)
	}
	return s
}

// addOwnScheme gives the second dataset a copy of the job's scheme or, if there is none, a scheme for S.
func addOwnScheme(s jobKeys) {
	from := maps.Clone(s)
	if s["kinetics.time"]+s["odes.time"] == "" {
		from = scheme("S ->: k")
		s["datasets.one.let.S"] = s["let.S"]
		delete(s, "let.S")
	}
	for key, value := range from {
		if strings.HasPrefix(key, "kinetics.") || strings.HasPrefix(key, "odes.") {
			s["datasets.two."+key] = value
		}
	}
}

func (p pairProblem) addData(s jobKeys) {
	sources := map[string]string{"data": "d.csv"}
	if p["datasets"] {
		sources = map[string]string{"datasets.one": "d.csv", "datasets.two": "e.csv"}
	}
	for key, file := range sources {
		if s[key+".file"] = file; p["matrix"] {
			s[key+".axes"], s[key+".value"] = "[t, g]", "y"
			s["let.z"], s["let.w"] = "cos(2.3*t + 1.7*g)", "sin(5.1*t + g)"
		}
	}
	if p["each"] && p["matrix"] {
		s["each"] = "g"
	}
	if p["diffusion"] || p["ar1"] && !p["matrix"] {
		s["noise.within"] = "g"
	}
}

func (p pairProblem) addModel(s jobKeys) {
	switch {
	case p.has("first-order", "mass-action", "linear-odes", "nonlinear-odes"):
	case p["shooting"]:
		maps.Copy(s, decayEquations("-k*S"))
	default:
		s["let.S"] = "exp(-k*t)"
	}
	mean := "a*S + b + c*z + d*w"
	if p["oscillation"] {
		mean = "a*S + b + c*cos(theta) + d*sin(theta)"
	}
	if p["random"] {
		mean += " + u"
	}
	if p["diffusion"] {
		mean += " + D"
	}
	switch s["let.m"] = mean; {
	case p["loglik"]:
	case p.hasTwoResponses():
		s["model"] = "[y ~ m, y2 ~ 1 - m]"
	case p["poisson"]:
		s["model"] = fmt.Sprint("y ~ m*", pairCounts)
	default:
		s["model"] = "y ~ m"
	}
	if p["loglik"] {
		s["parameters.a.start"], s["parameters.b.start"], s["parameters.c.start"], s["parameters.d.start"] = "0.4", "0.1", "0.03", "0.01"
	}
	if p["errors-in-variables"] && p.hasTwoResponses() {
		s["noise.sigma"] = "{t: 0.02, y: 0.01, y2: 0.02}"
	}
	if p["penalties"] && p["per"] {
		s["penalties"] = "[1000*(mean(a)/2.5 - b)]"
	}
	if p["stepwise"] && p["random"] {
		s["fit.criterion"] = "ml"
	}
}

func (p pairProblem) addRequests(s jobKeys) {
	z, w := covariates(probeStep, probeGroup)
	row, mean := fmt.Sprintf("g: [%d]", probeGroup), p.mean(probeStep, probeGroup, 0)
	if !p["matrix"] {
		row += fmt.Sprintf(", z: [%g], w: [%g]", z, w)
	}
	reading := fmt.Sprintf("y: [%g]", p.left(mean))
	if p.left(1) > 1 {
		reading = fmt.Sprintf("y: [%.0f]", p.left(mean))
	}
	if p["multinomial"] {
		reading += fmt.Sprintf(", y2: [%.0f]", p.left(1-mean))
	} else if p.hasTwoResponses() {
		reading += fmt.Sprintf(", y2: [%g]", 1-mean)
	}
	if p["datasets"] {
		reading += ", dataset: [two]"
	}
	if p["predict"] {
		s["predict.table"] = fmt.Sprintf("{t: [%g], %s}", pairTime(probeStep), row)
	}
	if p["calibrate"] {
		s["calibrate.data.table"] = "{" + reading + ", " + row + "}"
	}
	if !p["simulate"] {
		return
	}
	for _, name := range []string{"a", "b", "c", "d", "k"} {
		s["simulate.values."+name] = fmt.Sprint(p.truth(name, 0))
	}
	if p["per"] {
		s["simulate.values.a"] = "0.59 - 0.03*g"
	}
	if p["ar1"] {
		s["simulate.values.phi"] = "0.25"
	}
	if p["gamma"] {
		s["simulate.sigma"] = "0.03*fitted"
	} else if p.left(1) == 1 {
		s["simulate.sigma"] = fmt.Sprint(pairSigma)
	}
}

func decayEquations(rate string) jobKeys {
	return jobKeys{"odes.time": "t", "odes.rates.S": rate, "odes.initial.S": "1"}
}
