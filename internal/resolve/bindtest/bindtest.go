// Package bindtest binds small jobs for the tests of later stages.
package bindtest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// Try binds a job to a table, which the job calls d.csv.
func Try(t *testing.T, job, table string) (*model.Model, error) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "d.csv"), []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	parsed, err := spec.Origin{Name: "job.yaml", Dir: dir}.Parse([]byte(job))
	if err != nil {
		return nil, err
	}
	sources := make([]*frame.Source, len(parsed.Datasets))
	for i := range sources {
		sources[i], err = frame.Load(t.Context(), &parsed.Datasets[i].Data, dir, 1)
		if err != nil {
			return nil, err
		}
	}
	frame.Relate(sources)
	return bind.Bind(parsed, sources)
}

// Model is [Try] for a job without faults.
func Model(t *testing.T, job, table string) *model.Model {
	t.Helper()
	m, err := Try(t, job, table)
	if err != nil {
		t.Fatal(err)
	}
	return m
}
