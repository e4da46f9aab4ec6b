package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/jobs/report"
)

// A mixture has the times 0, 1, … and the wavelengths 0, 1, …
const mixtureTimes, mixtureWavelengths = 24, 18

func elution(component, t int) float64 {
	return math.Exp(-math.Pow((float64(t)-6-6*float64(component))/5, 2))
}

func absorbance(component, wl int) float64 {
	return math.Exp(-math.Pow((float64(wl)-4-5*float64(component))/3, 2))
}

func mixed(components int) func(t, wl int) float64 {
	return func(t, wl int) (sum float64) {
		for k := range components {
			sum += elution(k, t) * absorbance(k, wl)
		}
		return sum
	}
}

// mixture returns noisy data as a matrix, and as the files wide.csv and long.csv. NaN is a missing cell.
func mixture(sigma float64, mean func(t, wl int) float64) (*mat.Dense, files) {
	random := rand.New(rand.NewPCG(7, 7))
	y := mat.NewDense(mixtureTimes, mixtureWavelengths, nil)
	var wide, long strings.Builder
	wide.WriteString("t")
	long.WriteString("t,wl,y\n")
	for wl := range mixtureWavelengths {
		fmt.Fprintf(&wide, ",%d", wl)
	}
	for t := range mixtureTimes {
		fmt.Fprintf(&wide, "\n%d", t)
		for wl := range mixtureWavelengths {
			y.Set(t, wl, mean(t, wl)+sigma*random.NormFloat64())
			cell := strings.TrimPrefix(fmt.Sprint(y.At(t, wl)), "NaN")
			fmt.Fprintf(&wide, ",%s", cell)
			fmt.Fprintf(&long, "%d,%d,%s\n", t, wl, cell)
		}
	}
	return y, files{"wide.csv": wide.String() + "\n", "long.csv": long.String()}
}

const wideMixture = "data: {file: wide.csv, axes: [t, wl], value: y}\n"

// resolution returns the model of so many components, to be followed by any further parameters.
func resolution(components int, more, keys string) string {
	var terms []string
	parameters := ""
	for k := 1; k <= components; k++ {
		terms = append(terms, fmt.Sprintf("c%d*s%d", k, k))
		parameters += fmt.Sprintf("  c%d: {per: t%s}\n  s%d: {per: wl%s}\n", k, keys, k, keys)
	}
	return "model: y ~ " + strings.Join(terms, " + ") + more + "\nparameters:\n" + parameters
}

func levelsOf(r *report.Report, name string) (levels []report.Estimate) {
	return pairFit{Report: r}.parameter(name).Estimates
}

// By Eckart and Young, the least sum of squares is that of the singular values left out.
func TestBilinearFitIsTheTruncatedSVD(t *testing.T) {
	y, data := mixture(0.01, mixed(3))
	var svd mat.SVD
	svd.Factorize(y, mat.SVDNone)
	for components := 1; components <= 4; components++ {
		least := 0.0
		for _, value := range svd.Values(nil)[components:] {
			least += value * value
		}
		for _, source := range []string{wideMixture, "data: long.csv\n"} {
			r := run(t, source+resolution(components, "", ""), data).Report
			dof := (mixtureTimes - components) * (mixtureWavelengths - components)
			if math.Abs(r.Statistics.RSS/least-1) > 1e-10 || r.Statistics.DOF != dof {
				t.Errorf("rank %d: RSS %g on %d, want %g on %d",
					components, r.Statistics.RSS, r.Statistics.DOF, least, dof)
			}
			message := warning(r, report.NotIdentifiable)
			if !strings.Contains(message, "one factor can grow") ||
				strings.Contains(message, "mixed") != (components > 1) {
				t.Errorf("rank %d: the warning is %q", components, message)
			}
			for _, e := range levelsOf(r, "c1") {
				if !math.IsNaN(e.Stderr) {
					t.Fatalf("rank %d: c1 has the error %g", components, e.Stderr)
				}
			}
		}
	}
}

// With ‖s‖ = 1, each c has the variance σ², and each s has σ²(1 − s²)/‖c‖².
func TestNormalisedComponentHasClosedFormErrors(t *testing.T) {
	y, data := mixture(0.01, mixed(1))
	var svd mat.SVD
	var right mat.Dense
	svd.Factorize(y, mat.SVDThin)
	svd.VTo(&right)
	norm := svd.Values(nil)[0]
	result := run(t, "data: long.csv\n"+resolution(1, "", "")+"constraints: [sum(s1^2) == 1]", data)
	r := result.Report
	sigma := math.Sqrt(r.Statistics.RSS / ((mixtureTimes - 1) * (mixtureWavelengths - 1)))
	c, s := levelsOf(r, "c1"), levelsOf(r, "s1")
	for _, e := range c {
		agree(t, values{"c": e.Stderr}, values{"c": sigma}, 1e-6)
	}
	for wl, e := range s {
		value := right.At(wl, 0) * math.Copysign(1, right.At(4, 0))
		want := values{"s": value, "error": sigma * math.Sqrt(1-value*value) / norm}
		agree(t, values{"s": e.Value, "error": e.Stderr}, want, 1e-6)
	}
	rows := records(t, written(t, result)["fitted.csv"])
	column := slices.Index(rows[0], "leverage")
	for i, row := range rows[1:] {
		u, v := c[i/mixtureWavelengths].Value/norm, s[i%mixtureWavelengths].Value
		agree(t, values{"h": number(row[column])}, values{"h": u*u + v*v - u*u*v*v}, 1e-5)
	}
	if message := warning(r, report.NotIdentifiable); message != "" {
		t.Error(message)
	}
}

// At a minimum within bounds the gradient is 0, or points outwards at a bound.
func TestNonNegativeResolutionMeetsTheOptimalityConditions(t *testing.T) {
	for _, sigma := range []float64{1e-2, 1e-5} {
		y, data := mixture(sigma, func(t, wl int) float64 {
			if (3*t+5*wl)%13 == 0 {
				return math.NaN()
			}
			return mixed(3)(t, wl)
		})
		r := run(t, wideMixture+resolution(3, "", ", min: 0")+"noise: {weight: 1 + t*wl/100}", data).Report
		var c, s [3][]report.Estimate
		for k := range 3 {
			c[k] = levelsOf(r, fmt.Sprint("c", k+1))
			s[k] = levelsOf(r, fmt.Sprint("s", k+1))
		}
		gradient := make(map[*report.Estimate]float64)
		for cell := range mixtureTimes * mixtureWavelengths {
			i, j := cell/mixtureWavelengths, cell%mixtureWavelengths
			residual := y.At(i, j)
			for k := range 3 {
				residual -= c[k][i].Value * s[k][j].Value
			}
			for k := 0; k < 3 && !math.IsNaN(residual); k++ {
				weight := 1 + float64(i*j)/100
				gradient[&c[k][i]] += weight * residual * s[k][j].Value
				gradient[&s[k][j]] += weight * residual * c[k][i].Value
			}
		}
		for e, g := range gradient {
			if e.Value < 0 || g > 1e-3*sigma || e.Value > 0 && g < -1e-3*sigma {
				t.Fatalf("sigma %g: at %g the gradient is %g", sigma, e.Value, g)
			}
		}
		if r.Statistics.RSS > 3*sigma*sigma*float64(r.Statistics.DOF) {
			t.Errorf("sigma %g: a false minimum of %g", sigma, r.Statistics.RSS)
		}
	}
}

// The general iteration, which gauss-newton asks for, must reach the same minimum from a start near the truth.
func TestAlternationAgreesWithTheGeneralIteration(t *testing.T) {
	closed := func(t, wl int) float64 {
		share := min(1, max(0, float64(t-4)/14))
		return (1-share)*absorbance(0, wl) + share*absorbance(1, wl)
	}
	const starts = "  c1, c2: {per: t}\n  s1: {per: wl, start: exp(-((wl - 4)/3)^2)}\n" +
		"  s2: {per: wl, start: exp(-((wl - 9)/3)^2)}\n"
	const one = "\nparameters:\n  c1: {per: t}\n  s1: {per: wl, start: exp(-((wl - 4)/3)^2)}\n"
	const normalised = "constraints: [sum(s1) == 1]\n"
	for _, c := range []struct {
		job  string
		mean func(t, wl int) float64
	}{
		{"c1*s1 + c2*s2\nparameters:\n" + starts +
			"constraints: [c1 + c2 == 1, c2*(t < 4) == 0, c1*(t > 18) == 0]\n", closed},
		{"c1*s1*(t < 19) + c2*s2*(t > 3)\nparameters:\n" + starts +
			"constraints: [sum(s1) == 1, sum(s2) == 1]\n", closed},
		{"c1*s1 + b" + one + "  b: {}\n" + normalised, func(t, wl int) float64 { return mixed(1)(t, wl) + 0.2 }},
		{"c1*exp(-k*t*wl/100)*s1" + one + "  k: 0.5\n" + normalised, func(t, wl int) float64 {
			return mixed(1)(t, wl) * math.Exp(-float64(t*wl)/100)
		}},
		{"c1*s1" + one + normalised + "penalties: [0.1*c1]\n", mixed(1)},
		{"c1*s1" + one + "constraints: [sum(s1) == 1, c1 <= 4]\n", mixed(1)},
		{"c1*s1" + one + normalised + "noise: {loss: huber}\n", mixed(1)},
		{"c1*s1" + one + normalised + "intervals: {method: sandwich}\n", mixed(1)},
	} {
		_, data := mixture(0.01, c.mean)
		job := wideMixture + "model: y ~ " + c.job
		got := run(t, job, data).Report
		want := run(t, job+"fit: {method: gauss-newton, starts: 1}", data).Report
		if message := warning(got, report.NotIdentifiable); message != "" {
			t.Errorf("%s: %s", c.job, message)
		}
		for _, name := range []string{"c1", "s1"} {
			for level, e := range levelsOf(got, name) {
				w := levelsOf(want, name)[level]
				if math.IsNaN(e.Value) && math.IsNaN(w.Value) {
					continue // nothing depends on it
				}
				if !(math.Abs(e.Value-w.Value) <= 1e-3*w.Stderr+1e-9 && math.Abs(e.Stderr-w.Stderr) <= 1e-4*w.Stderr) {
					t.Fatalf("%s: %s[%d] is %g ± %g, want %g ± %g",
						c.job, name, level, e.Value, e.Stderr, w.Value, w.Stderr)
				}
			}
		}
	}
}

func TestRateBetweenTwoFactorsNeedsNoStart(t *testing.T) {
	_, data := mixture(0, func(t, wl int) float64 { return elution(1, t) * math.Exp(-0.007*float64(t*wl)) })
	r := run(t, wideMixture+resolution(1, "*exp(-k*t*wl)", "")+"  k: {}", data).Report
	agree(t, estimates(r), values{"k": 0.007}, 1e-8)
}

func TestBoundsAloneDoNotHideTheRotation(t *testing.T) {
	_, data := mixture(0.01, mixed(2))
	r := run(t, wideMixture+resolution(2, "", ", min: 0")+"constraints: [sum(s1) == 1, sum(s2) == 1]", data).Report
	if message := warning(r, report.NotIdentifiable); !strings.Contains(message, "mixed") {
		t.Errorf("the warnings are %v", r.Warnings)
	}
}

// The starts say which component is which, and set its scale.
func TestBilinearStartsLabelTheComponents(t *testing.T) {
	_, data := mixture(0.001, mixed(2))
	for first := range 2 {
		r := run(t, wideMixture+fmt.Sprintf("model: y ~ c1*s1 + c2*s2\nparameters:\n  c1, c2: {per: t, min: 0}\n"+
			"  s1: {per: wl, min: 0, start: 10*exp(-((wl - %d)/3)^2)}\n"+
			"  s2: {per: wl, min: 0, start: 10*exp(-((wl - %d)/3)^2)}", 4+5*first, 9-5*first), data).Report
		agree(t, values{"peak": levelsOf(r, "s1")[4+5*first].Value}, values{"peak": 10}, 0.1)
	}
}

// The least sum of squares is that of SciPy's least_squares, from the true factors. Most starts end a little higher.
func TestHolesAndBoundsLeadToNoFalseMinimum(t *testing.T) {
	table, err := os.ReadFile("testdata/holed-mixture.csv")
	if err != nil {
		t.Fatal(err)
	}
	for _, settings := range []string{"", "fit: {starts: 20}"} {
		r := run(t, wideMixture+resolution(3, "", ", min: 0")+settings, files{"wide.csv": string(table)}).Report
		agree(t, values{"ratio": r.Statistics.RSS / 0.00663662}, values{"ratio": 1}, 1e-6)
		if r.Status != report.Converged {
			t.Errorf("%q: the status is %s", settings, r.Status)
		}
	}
}

func TestOutlierAdviceNamesNoKeyThatTheJobLacks(t *testing.T) {
	_, data := mixture(0.01, func(t, wl int) float64 {
		if t == 9 && wl == 9 {
			return 0.3
		}
		return mixed(1)(t, wl)
	})
	said := warning(run(t, wideMixture+resolution(1, "", ""), data).Report, report.Outlier)
	if said == "" || strings.Contains(said, "remove fit.starts") {
		t.Errorf("the warning is %q", said)
	}
}
