package jobs_test

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
)

// sameTable compares a CSV file with the wanted one, numbers to nine digits.
func sameTable(t *testing.T, folder files, name, want string) {
	t.Helper()
	same := func(a, b string) bool {
		return a == b || math.Abs(number(a)-number(b)) < 1e-9*max(1, math.Abs(number(b)))
	}
	if !slices.EqualFunc(
		records(t, folder[name]),
		records(t, want),
		func(a, b []string) bool { return slices.EqualFunc(a, b, same) },
	) {
		t.Errorf("%s is\n%swant%s", name, folder[name], want)
	}
}

func TestFittedTable(t *testing.T) {
	folder := written(t, run(t, `
datasets:
  one:
    table: {g: [p, p, q, q], fit: [1, 1, 1, 1], y: [1, 3, NA, 5]}
    model: y ~ m*fit
  two:
    table: {row: [2, 2, 2], u: [2, 6, 9], v: [0, 4, 9]}
    where: u < 9
    model: [u ~ a*row, v ~ b]
noise: {sigma: sqrt(2)}
parameters: {m: {per: g}, a: {}, b: {}}`+local, nil))
	sameTable(t, folder, "fitted.csv", `
dataset,response,row,fit_,g,row_,data,fit,residual,leverage,studentised,deletion,cook
one,y,1,1,p,,1,2,-1,0.5,-1,-2,0.25
one,y,2,1,p,,3,2,1,0.5,1,2,0.25
one,y,4,1,q,,5,5,0,1,,,
two,u,1,,,2,2,4,-2,0.5,-2,-4,1
two,u,2,,,2,6,4,2,0.5,2,4,1
two,v,1,,,,0,2,-2,0.5,-2,-4,1
two,v,2,,,,4,2,2,0.5,2,4,1`)
	sameTable(
		t,
		folder,
		"per-g.csv",
		"\ng,m,m_stderr,m_lower_95,m_upper_95\np,2,1,0.04003601546,3.95996398454\nq,5,1.41421356237,2.2281923513,7.7718076487",
	)
}

func TestFittedMatrices(t *testing.T) {
	data := files{"m.csv": ",500,400,600\n2,1,3,9\n1,4,NA,9\n"}
	const source = "{file: m.csv, axes: [t, wl], value: y, where: wl < 600}"
	for per, fitted := range map[string][2]string{"t": {"2,2,2,\n1,4,,", "2,-1,1,\n1,0,,"}, "wl": {"2,2.5,3,\n1,2.5,,", "2,-1.5,0,\n1,1.5,,"}} {
		folder := written(t, run(t, "data: "+source+"\nmodel: y ~ a\nparameters: {a: {per: "+per+"}}"+local, data))
		top := "\n" + records(t, folder["fitted.csv"])[0][0] + ",500,400,600\n"
		sameTable(t, folder, "fitted.csv", top+fitted[0])
		sameTable(t, folder, "fitted-residual.csv", top+fitted[1])
		sameTable(t, folder, "fitted-data.csv", top+"2,1,3,9\n1,4,,9")
	}

	result := run(t, "datasets: {map: "+source+", more: {table: {y: [1]}}}"+constant+local, data)
	folder := written(t, result)
	for _, name := range []string{"fitted.csv", "fitted-map.csv", "fitted-map-data.csv", "fitted-map-residual.csv", "parameters.csv", "report.json", "report.html"} {
		if folder[name] == "" {
			t.Errorf("there is no %s", name)
		}
	}
	if s := result.Report.SingularValues; len(s) != 1 || s[0].Dataset != "map" {
		t.Errorf("singular values: %v", s)
	}
}

func TestFittedMatrixReadsBack(t *testing.T) {
	eachSurface(t, 6, 9, 4, func(t *testing.T, s surface) {
		s.where, s.job = "", "\nmodel: psi ~ c + a*exp(-k*t)\nparameters: {c: {}, a: {per: wl}, k: 1}"
		first := run(t, s.text(asMatrix, "starts: 1"), s.data())
		want := estimates(first.Report)
		again := estimates(
			run(t, s.text(asMatrix, "starts: 1"), files{"matrix.csv": written(t, first)["fitted.csv"]}).Report,
		)
		agree(
			t,
			again,
			values{"k": want["k"], "a[450]": want["a[450]"], "observations": want["observations"], "sigma": 0},
			1e-10,
		)
	})
}

func TestProvenance(t *testing.T) {
	const job, text = "data: d.csv" + constant, "t,y\n0,1\n1,2\n"
	digest := func(s string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(s))) }
	first, elsewhere := run(t, job, files{"d.csv": text}), run(t, job, files{"d.csv": text})
	if p := first.Report.Provenance; p.JobSHA256 != digest(job) || p.Data[0].File != "d.csv" ||
		p.Data[0].SHA256 != digest(text) {
		t.Errorf("got %+v", p)
	}
	if !maps.Equal(written(t, first), written(t, elsewhere)) {
		t.Error("the results depend on where the job lies")
	}
}
