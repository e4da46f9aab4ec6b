package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const (
	decay = "data: d.csv\nmodel: y ~ a*exp(-k*t)\nparameters: {a: {}, k: 3}\n"
	// The mean of 1, 2 and 6 is 3 ± √(7/3).
	mean = "data: {table: {y: [1, 2, 6, NA]}}\nmodel: y ~ m\nparameters: [m]\n"

	design = "data: {grid: {t: [1, 2]}}\nmodel: y ~ a*t\nparameters: [a]\nsimulate: {values: {a: 2}, sigma: 0}\n"
)

// workspace makes a folder of jobs the working directory.
func workspace(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"d.csv":          "t,y\n0,8.1\n1,3.9\n2,2.1\n3,0.9\n4,0.5\n",
		"decay.yaml":     decay,
		"mean.yaml":      mean,
		"short.yaml":     decay + "fit: {starts: 1, max_iterations: 1}\n",
		"bad.yaml":       strings.Replace(decay, "-k*t", "-kk*t", 1),
		"blocked.yaml":   decay,
		"blocked.fit":    "a file of the user's",
		"sub/inner.yaml": strings.Replace(decay, "d.csv", "../d.csv", 1),
	} {
		write(t, name, text)
	}
}

func write(t *testing.T, name, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, []byte(text), 0o600)); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func command(ctx context.Context, line string, stdin io.Reader) (s status, stdout, stderr string) {
	var out, errs strings.Builder
	s = execute(ctx, append([]string{}, strings.Fields(line)...), stdin, &out, &errs)
	return s, out.String(), errs.String()
}

// like reports whether text is the pattern, in which … stands for anything.
func like(text, pattern string) bool {
	return regexp.MustCompile(`(?s)^` + strings.ReplaceAll(regexp.QuoteMeta(pattern), "…", ".*") + `$`).MatchString(filepath.ToSlash(text))
}

func TestTranscripts(t *testing.T) {
	const (
		timing  = "{\"read\": 0.…, \"fit\": 0.…, \"write\": 0.…}\n"
		unknown = `bad.yaml:2:19: unknown name "kk"
    model: y ~ a*exp(-kk*t)
                      ^
  hint: did you mean "k"?
`
	)
	for _, c := range []struct {
		line, stdin    string
		status         status
		stdout, stderr string
		folders        string // those that hold a report afterwards
	}{
		{line: "run decay.yaml", stdout: "Converged in …Data: d.csv…\n  a …8.0…\n  k …0.7…\nResults are in decay.fit\n", stderr: "…", folders: "decay.fit"},
		{line: "run mean.yaml", stdout: "…\n  m … 3.0 …± 1.5…", stderr: "…warning: 1 observation of y left out for a missing cell: row 4.…", folders: "mean.fit"},
		{line: "run sub/inner.yaml --threads 1", stdout: "…Results are in sub/inner.fit\n", stderr: "…", folders: "sub/inner.fit"},
		{line: "check decay.yaml --threads 1000000000", stdout: "decay.yaml: no errors\n"},
		{line: "run decay.yaml --out new/place", stdout: "…Results are in new/place\n", stderr: "…", folders: "new/place"},
		{line: "run mean.yaml --json --timing", stdout: "{\n…\"dropped_observations\"…}\n", stderr: "warning: …\n" + timing},
		{line: "run decay.yaml --json --out kept", stdout: "{\n…}\n", stderr: "…", folders: "kept"},
		{line: "run short.yaml", status: notConverged, stdout: "NOT CONVERGED after 1 iteration…", stderr: "…", folders: "short.fit"},
		{line: "run short.yaml --json", status: notConverged, stdout: "{…\"not_converged\"…}\n", stderr: "…not converged: the limit on iterations was reached…"},
		{line: "run bad.yaml", status: badInput, stderr: unknown},
		{line: "run bad.yaml --json --timing", status: badInput, stderr: unknown + timing},
		{line: "run absent.yaml", status: badInput, stderr: "absent.yaml: cannot read the job: …\n  hint: …\n"},
		{line: "run blocked.yaml", status: badInput, stderr: "…blocked.fit…"},
		{line: "run -", stdin: decay, stdout: "Converged…", stderr: "…"},
		{line: "run - --out piped", stdin: decay, stdout: "…Results are in piped\n", stderr: "…", folders: "piped"},
		{line: "run -", stdin: "model: [", status: badInput, stderr: "<stdin>:1…"},
		{line: "run short.yaml decay.yaml", status: notConverged, stdout: "short.yaml:\nNOT CONVERGED…short.fit\n\ndecay.yaml:\nConverged…decay.fit\n", stderr: "…", folders: "decay.fit short.fit"},
		{line: "run bad.yaml short.yaml mean.yaml", status: badInput, stdout: "…", stderr: unknown + "…mean.yaml: warning: 1 observation…", folders: "mean.fit short.fit"},
		{line: "run decay.yaml ./decay.yml", status: badInput, stderr: "fitscript: decay.yaml and ./decay.yml would both write decay.fit…"},
		{line: "check decay.yaml short.yaml -", stdin: mean, stdout: "decay.yaml: no errors\nshort.yaml: no errors\n-: no errors\n"},
		{line: "check bad.yaml decay.yaml", status: badInput, stdout: "decay.yaml: no errors\n", stderr: unknown},
		{line: "run mean.yaml --set expect=[m>4]", status: notConverged, stdout: "…Expectations met: 0 of 1…", stderr: "…m>4…m = 3…", folders: "mean.fit"},
		{line: "run mean.yaml --set data.table.y=[4,6]", stdout: "…\n  m … 5.0 …± 1.0…", stderr: "…", folders: "mean.fit"},
		{line: "run decay.yaml --set parameters.k.mni=0", status: badInput, stderr: "…--set…mni…min…"},
		{line: "simulate -", stdin: design, stdout: "t,y\n1,2\n2,4\n"},
		{line: "simulate - --set simulate.sigma=1 --set simulate.replicates=20 --out study", stdin: design, stdout: "…Study of 20 replicates…", stderr: "…", folders: "study"},
		{line: "simulate decay.yaml", status: badInput, stderr: "decay.yaml…simulate…"},
		{line: "explain decay.yaml", stdout: "Data: d.csv…∂model/∂k  = -a*t*exp(-k*t)\n"},
		{line: "explain -", stdin: mean, stdout: "Data: table in the job…basis of m = 1\n"},
		{line: "explain bad.yaml", status: badInput, stderr: unknown},
		{line: "explain decay.yaml mean.yaml", status: badInput, stderr: "fitscript: explain takes one job…"},
		{line: "explain", status: badInput, stderr: "fitscript: name a job file…"},
		{line: "run", status: badInput, stderr: "fitscript: name a job file…hint: see fitscript run --help\n"},
		{line: "run decay.yaml mean.yaml --out both", status: badInput, stderr: "fitscript: --out takes one folder…"},
		{line: "run decay.yaml --out=", status: badInput, stderr: "fitscript: --out takes one folder…"},
		{line: "run decay.yaml --threads 0", status: badInput, stderr: "fitscript: --threads must be at least 1…"},
		{line: "run decay.yaml --jsno", status: badInput, stderr: "fitscript: unknown flag: --jsno…"},
		{line: "decay.yaml", status: badInput, stderr: "fitscript: unknown command…"},
		{line: "--help", stdout: "…check…run…"},
	} {
		t.Run(c.line, func(t *testing.T) {
			workspace(t)
			s, stdout, stderr := command(t.Context(), c.line, strings.NewReader(c.stdin))
			if s != c.status || !like(stdout, c.stdout) || !like(stderr, c.stderr) {
				t.Errorf("status %d, want %d\nstandard output:\n%s\nwant:\n%s\nstandard error:\n%s\nwant:\n%s", s, c.status, stdout, c.stdout, stderr, c.stderr)
			}
			var folders []string
			err := fs.WalkDir(os.DirFS("."), ".", func(name string, _ fs.DirEntry, err error) error {
				if folder, ok := strings.CutSuffix(name, "/report.json"); ok {
					folders = append(folders, folder)
				}
				return err
			})
			if got := strings.Join(folders, " "); got != c.folders || err != nil {
				t.Errorf("results in %q (%v), want %q", got, err, c.folders)
			}
		})
	}
}

func TestPrintedReportIsTheStoredOne(t *testing.T) {
	workspace(t)
	_, stdout, _ := command(t.Context(), "run mean.yaml --json --out out", nil)
	var r struct {
		Parameters map[string]struct{ Value, Stderr float64 }
	}
	if err := json.Unmarshal([]byte(stdout), &r); err != nil || stdout != read(t, "out/report.json") {
		t.Fatalf("%v:\n%s", err, stdout)
	}
	if m := r.Parameters["m"]; math.Abs(m.Value-3) > 1e-12 || math.Abs(m.Stderr-math.Sqrt(7.0/3)) > 1e-12 {
		t.Errorf("got %+v", m)
	}
}

func TestRerunReplacesOnlyResults(t *testing.T) {
	workspace(t)
	write(t, "per.yaml", "data: d.csv\nmodel: y ~ m\nparameters: {m: {per: t}}")
	command(t.Context(), "run per.yaml --out out", nil)
	read(t, "out/per-t.csv")
	write(t, "out/notes.txt", "mine")
	if s, _, stderr := command(t.Context(), "run mean.yaml --out out", nil); s != done {
		t.Fatal(stderr)
	}
	before := read(t, "out/report.json")
	command(t.Context(), "run bad.yaml --out out", nil)
	if _, err := os.Stat("out/per-t.csv"); err == nil || read(t, "out/notes.txt") != "mine" || read(t, "out/report.json") != before {
		t.Error("a stale table stayed, the user's file went, or a bad job replaced the report")
	}
}

// stalled is a standard input that is interrupted while it waits.
type stalled struct {
	interrupt context.CancelFunc
	release   <-chan struct{}
}

func (s stalled) Read([]byte) (int, error) {
	s.interrupt()
	<-s.release
	return 0, io.EOF
}

func TestInterrupt(t *testing.T) {
	workspace(t)
	command(t.Context(), "run mean.yaml --out decay.fit", nil)
	before := read(t, "decay.fit/report.json")
	ctx, cancel := context.WithCancel(t.Context())
	s, _, stderr := command(ctx, "run short.yaml - decay.yaml --timing", stalled{cancel, t.Context().Done()})
	if s != interrupted || !like(stderr, "…fitscript: interrupted; earlier results are untouched\n{\"read\"…}\n") {
		t.Errorf("status %d:\n%s", s, stderr)
	}
	if read(t, "decay.fit/report.json") != before || !strings.Contains(read(t, "short.fit/report.json"), "not_converged") {
		t.Error("earlier results changed")
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestFailedOutputIsAnError(t *testing.T) {
	workspace(t)
	var stderr strings.Builder
	if s := execute(t.Context(), []string{"run", "decay.yaml", "--json"}, nil, fullDisk{}, &stderr); s != badInput || !strings.Contains(stderr.String(), "no space left") {
		t.Errorf("status %d: %s", s, &stderr)
	}
}
