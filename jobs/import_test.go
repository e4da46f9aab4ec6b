package jobs_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

// The data and expected values come from testdata/pyglotaran/simulate.py.
func TestImportedJobsRecoverParameters(t *testing.T) {
	for _, name := range []string{"target", "oscillation", "unconvolved", "linked", "spectral", "weighted", "penalty"} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(filepath.Join("testdata", "pyglotaran", name))
			// The patterns are sound, so there is no error.
			parameters, _ := filepath.Glob("parameters.*")
			data, _ := filepath.Glob("data*.csv")
			job, err := jobs.ImportPyglotaran(t.Context(), "model.yml", parameters[0], data, jobs.Options{})
			if err != nil {
				t.Fatal(err)
			}
			var want values
			text, err := os.ReadFile("expected.json")
			if err == nil {
				err = json.Unmarshal(text, &want)
			}
			if err != nil {
				t.Fatal(err)
			}
			got := estimates(run(t, job+local, nil).Report)
			for key, x := range want {
				if !(math.Abs(got[key]-x) <= 1e-6*math.Abs(x)) {
					t.Errorf("%s = %v, want %v", key, got[key], x)
				}
			}
		})
	}
}
