package fit

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/bind"
)

type columns = map[string][]float64

func prepared(t *testing.T, text string, data columns) *task {
	t.Helper()
	job, err := spec.Origin{Name: "job", Dir: "."}.Parse([]byte("data: d\n" + text))
	if err != nil {
		t.Fatal(err)
	}
	source, err := frame.FromMemory(&job.Datasets[0].Data, data)
	if err != nil {
		t.Fatal(err)
	}
	m, err := bind.Bind(job, []*frame.Source{source})
	if err != nil {
		t.Fatal(err)
	}
	task, err := prepare(m, Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return task
}

func TestMethodsMeetClosedForms(t *testing.T) {
	decay := columns{}
	for i := range 30 {
		decay["t"] = append(decay["t"], float64(i)/5)
		decay["y"] = append(decay["y"], 3*math.Exp(-0.7*float64(i)/5))
	}
	// y = 3u + v + w/100 + uvw/2. The four terms are orthogonal, so dropping one changes no other.
	factorial := columns{}
	for i := range 8 {
		u := float64(2*(i&1) - 1)
		v := float64(i&2 - 1)
		w := float64(i&4/2 - 1)
		for name, value := range map[string]float64{"u": u, "v": v, "w": w, "y": 3*u + v + w/100 + u*v*w/2} {
			factorial[name] = append(factorial[name], value)
		}
	}
	const plane = "model: y ~ a*u + b*v + c*w\nparameters: [a, b, c]\n"
	for _, c := range []struct {
		name, job         string
		data              columns
		method, minimiser method
		want              []float64
	}{
		{"plane", plane, factorial, allAtOnce{}, local{}, []float64{3, 1, 0.01}},
		{
			"one start", "model: y ~ a*exp(-k*t)\nparameters: {a: 1, k: 1}\nfit: {starts: 1}",
			decay, allAtOnce{}, local{}, []float64{3, 0.7},
		},
		{
			"no start", "model: y ~ a*exp(-k*t)\nparameters: [a, k]",
			decay, allAtOnce{}, &globalSearch{}, []float64{3, 0.7},
		},
		{
			"projection at the start", "model: y ~ a*exp(-k*t)\nparameters: {a: {}, k: 0}\nfit: {max_iterations: 0}",
			columns{"t": {0, 1, 2}, "y": {1, 2, 6}}, atStart{}, &globalSearch{}, []float64{3, 0}, // the mean
		},
		{
			"shooting", "model: y ~ A\nodes: {time: t, rates: {A: -k*A}, initial: {A: a}}\n" +
				"parameters: {a: 1, k: 2}\nfit: {shooting: multiple}",
			decay, allAtOnce{}, &multipleShooting{}, []float64{3, 0.7},
		},
		{
			// The fitted means are those of the two groups, 2 and 6.
			"Poisson regression", "model: y ~ exp(a + b*x)\nparameters: [a, b]\nnoise: {family: poisson}",
			columns{"x": {0, 0, 1, 1}, "y": {1, 3, 4, 8}}, allAtOnce{}, &linkStart{}, []float64{math.Ln2, math.Log(3)},
		},
		{
			// Dropping c adds 8e-4 to a sum of squares of 2, and dropping b adds 8.
			"stepwise", plane + "select: {method: stepwise, among: [b, c]}",
			factorial, &stepwise{}, local{}, []float64{3, 1},
		},
		{
			// Soft thresholding by 0.5 meets the bound.
			"lasso", plane + "select: {method: lasso, among: [a, b, c], bound: 3}",
			factorial, lasso{}, local{}, []float64{2.5, 0.5},
		},
		{
			// For a linear model, the last step is the fit to all the data: here the mean.
			"successive", "model: y ~ a\nparameters: [a]\nfit: {method: successive, over: g}",
			columns{"g": {1, 1, 2, 2, 3, 3}, "y": {1, 2, 3, 4, 6, 8}}, levelByLevel{}, local{}, []float64{4},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			task := prepared(t, c.job, c.data)
			method := methodFor(task)
			if minimiser := minimiserFor(task); !reflect.DeepEqual(method, c.method) ||
				!reflect.DeepEqual(minimiser, c.minimiser) {
				t.Errorf("chose %T and %T, want %T and %T", method, minimiser, c.method, c.minimiser)
			}
			f, err := method.run(t.Context(), task)
			if err != nil {
				t.Fatal(err)
			}
			if !floats.EqualApprox(f.Estimate.Values, c.want, 1e-5) {
				t.Errorf("got %v, want %v", f.Estimate.Values, c.want)
			}
		})
	}
}
