package jobs_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

func TestEveryPathIsRelativeToTheFileThatNamesIt(t *testing.T) {
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "base"), 0o700); err != nil {
		t.Fatal(err)
	}
	const rest = "model: y ~ a*x\nparameters: [a]\npredict: d.csv\ncalibrate: {data: {file: d.csv}, unknown: x}\n"
	for _, base := range []string{
		"data: d.csv\nnoise: {covariance: c.csv}\n", "datasets: {one: {file: d.csv, noise: {covariance: c.csv}}}\n",
	} {
		for name, text := range (files{"job.yaml": base + rest, "d.csv": "x,y\n1,1\n2,2.1\n", "c.csv": "2,1\n1,2\n"}) {
			if err := os.WriteFile(filepath.Join(dir, "base", name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if _, err := jobs.Read(t.Context(), strings.NewReader("extends: base/job.yaml"), "job.yaml", dir, jobs.Options{}); err != nil {
			t.Error(err)
		}
	}
}
