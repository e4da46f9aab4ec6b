package jobs_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

var penaltyReplicates = flag.Int("penalty-replicates", 0,
	"print the coverage under area penalties, as in docs/intervals.md, from so many data sets")

// The data fix only the products of the branching rate with eB, and of the amount with eC.
const areaJob = `data: {file: data.csv, axes: [t, wl], value: psi}
kinetics:
  time: t
  steps: {A -> B: branch, A ->: loss, B ->: kB, C ->: kC}
  initial: {A: 1, C: amount}
model: psi ~ eA*A + eB*B + eC*C
parameters:
  branch: 1.2
  loss: 0.8
  kB: 0.05
  kC: 0.4
  amount: 0.6
  eA, eB, eC: {per: wl%s}
penalties:
  - %[2]g*(sum(eA) - sum(eB))
  - %[2]g*(sum(eA) - sum(eC))
fit: {starts: 1}
`

const (
	trueBranch, trueAmount = 1.2, 0.6
	areaNoise              = 0.005
)

// areaStudy is a way to make and fit data.
type areaStudy struct {
	weight      float64
	wavelengths int
	// scattered areas differ by the noise over the weight; others are equal.
	scattered bool
	// floor is the least height of each spectrum, beside a peak of about 1.
	floor   float64
	bounded bool
}

// spectrum returns a band on the floor, of the given area.
func (s areaStudy) spectrum(centre, area float64) []float64 {
	const halfWidth = 0.375
	heights := make([]float64, s.wavelengths)
	total := 0.0
	for wl := range heights {
		x := ((float64(wl)+0.5)/float64(s.wavelengths) - centre) / halfWidth
		heights[wl] = s.floor + max(0, 1-x*x)
		total += heights[wl]
	}
	for wl := range heights {
		heights[wl] *= area / total
	}
	return heights
}

// data solves the scheme in closed form.
func (s areaStudy) data(random *rand.Rand) []byte {
	const kA, kB, kC = 2, 0.05, 0.4
	area := float64(s.wavelengths) / 2
	scatter := 0.0
	if s.scattered {
		scatter = areaNoise / s.weight
	}
	eA := s.spectrum(0.25, area)
	eB := s.spectrum(0.7, area+scatter*random.NormFloat64())
	eC := s.spectrum(0.5, area+scatter*random.NormFloat64())
	text := []byte("t")
	for wl := range s.wavelengths {
		text = fmt.Appendf(text, ",%d", 600+wl)
	}
	for i := range 40 {
		t := 0.02 * float64(i*i)
		a := math.Exp(-kA * t)
		b := trueBranch / (kA - kB) * (math.Exp(-kB*t) - a)
		c := trueAmount * math.Exp(-kC*t)
		text = fmt.Appendf(text, "\n%g", t)
		for wl := range s.wavelengths {
			text = fmt.Appendf(text, ",%.6f", eA[wl]*a+eB[wl]*b+eC[wl]*c+areaNoise*random.NormFloat64())
		}
	}
	return append(text, '\n')
}

// tally is how the estimates of one parameter fell.
type tally struct{ bias, sd, stderr, coverage float64 }

func (t tally) String() string {
	return fmt.Sprintf("bias %.4f, sd %.4f, stderr %.4f, coverage %.3f", t.bias, t.sd, t.stderr, t.coverage)
}

func tallyOf(estimates []report.Estimate, truth float64) (t tally) {
	n := float64(len(estimates))
	squares := 0.0
	for _, e := range estimates {
		t.bias += (e.Value - truth) / n
		squares += (e.Value - truth) * (e.Value - truth) / n
		t.stderr += e.Stderr / n
		if e.Interval[0] <= truth && truth <= e.Interval[1] {
			t.coverage += 1 / n
		}
	}
	t.sd = math.Sqrt(squares - t.bias*t.bias)
	return t
}

func (s areaStudy) fit(t *testing.T, random *rand.Rand) *report.Report {
	t.Helper()
	bound := ""
	if s.bounded {
		bound = ", min: 0"
	}
	data := files{"data.csv": string(s.data(random))}
	return runUnchecked(t, fmt.Sprintf(areaJob, bound, s.weight), data, 1).Report
}

func (s areaStudy) run(t *testing.T, replicates int) (amount, branch tally) {
	t.Helper()
	random := rand.New(rand.NewPCG(17, 1))
	estimates := make(map[string][]report.Estimate)
	for range replicates {
		for _, q := range s.fit(t, random).Parameters {
			estimates[q.Name] = append(estimates[q.Name], q.Estimates[0])
		}
	}
	return tallyOf(estimates["amount"], trueAmount), tallyOf(estimates["branch"], trueBranch)
}

func TestAreaPenaltyTable(t *testing.T) {
	if *penaltyReplicates == 0 {
		t.Skip("needs -penalty-replicates")
	}
	studies := []areaStudy{
		{weight: 0.01, wavelengths: 16, floor: 0.1, scattered: true},
		{weight: 0.1, wavelengths: 16, floor: 0.1, scattered: true},
		{weight: 10, wavelengths: 16, floor: 0.1, scattered: true},
		{weight: 0.01, wavelengths: 16, floor: 0.1},
		{weight: 0.1, wavelengths: 16, floor: 0.1},
		{weight: 10, wavelengths: 16, floor: 0.1},
		{weight: 10, wavelengths: 16, floor: 0.1, bounded: true},
		{weight: 10, wavelengths: 16, bounded: true},
		{weight: 10, wavelengths: 128},
		{weight: 10, wavelengths: 128, bounded: true},
	}
	for _, s := range studies {
		amount, branch := s.run(t, *penaltyReplicates)
		t.Logf("%+v\namount %v\nbranch %v", s, amount, branch)
	}
}

// The errors are those of s²(JᵀJ)⁻¹ at the true values, by NumPy, with a row in J for each penalty.
func TestErrorsUnderAreaPenaltiesCover(t *testing.T) {
	const replicates = 100 // coverage then scatters by 2%, and an sd by 7%
	for _, c := range []struct {
		areaStudy
		amount, branch float64
	}{
		{areaStudy{weight: 0.01, wavelengths: 16, floor: 0.1, scattered: true}, 0.03814, 0.07607},
		{areaStudy{weight: 10, wavelengths: 16, floor: 0.1}, 0.00696, 0.01270},
	} {
		amount, branch := c.run(t, replicates)
		for stderr, got := range map[float64]tally{c.amount: amount, c.branch: branch} {
			if math.Abs(got.stderr/stderr-1) > 0.03 || math.Abs(got.sd/stderr-1) > 0.2 || got.coverage < 0.88 {
				t.Errorf("%+v: %v; want the error %g", c.areaStudy, got, stderr)
			}
		}
	}
}

func TestClippedAreasAreWarnedOf(t *testing.T) {
	r := areaStudy{weight: 10, wavelengths: 16, bounded: true}.fit(t, rand.New(rand.NewPCG(17, 1)))
	if message := warning(r, report.AtBound); !strings.Contains(message, "A penalty or constraint sums eA") {
		t.Errorf("at_bound: %q", message)
	}
}
