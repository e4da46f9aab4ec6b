package jobs_test

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

// splitInMemory has a bootstrap of a mean.
func splitInMemory(t *testing.T, dir string, y ...float64) *jobs.Split {
	t.Helper()
	const text = "data: mine\nmodel: y ~ m\nparameters: [m]\nintervals: {method: bootstrap, samples: 50}\n"
	job, err := jobs.Read(
		t.Context(),
		strings.NewReader(text),
		"job.yaml",
		"",
		jobs.Options{Tables: map[string]map[string][]float64{"mine": {"y": y}}},
	)
	if err != nil {
		t.Fatal(err)
	}
	split, err := job.Split(dir)
	if err != nil {
		t.Fatal(err)
	}
	return split
}

func onlyShare(t *testing.T, split *jobs.Split) (path string, share *jobs.Share) {
	t.Helper()
	share, err := split.Run(t.Context(), 1, 1)
	if err == nil {
		path, err = share.Write()
	}
	if err != nil {
		t.Fatal(err)
	}
	return path, share
}

func TestSharesKnowTablesInMemory(t *testing.T) {
	dir := t.TempDir()
	onlyShare(t, splitInMemory(t, dir, 1, 2, 6))
	if _, err := splitInMemory(t, dir, 1, 2, 7).Merge(t.Context(), 0); !strings.Contains(
		fmt.Sprint(err),
		"is from other data: mine changed",
	) {
		t.Error(err)
	}
}

// Another processor is imitated by moving the fit that a share records, which is its last number.
func TestMergeAllowsForRounding(t *testing.T) {
	split := splitInMemory(t, t.TempDir(), 1, 2, 6)
	path, share := onlyShare(t, split)
	mean := share.Fits[0].Report.Parameters[0].Estimates[0]
	for shift, refused := range map[float64]bool{1e-15: false, 1e-3: false, 0.1: true} {
		file, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		body := binary.LittleEndian.AppendUint64(
			file[:len(file)-sha256.Size-8],
			math.Float64bits(mean.Value+shift*mean.Stderr),
		)
		sum := sha256.Sum256(body)
		if err := os.WriteFile(path, append(body, sum[:]...), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err = split.Merge(t.Context(), 1); (err != nil) != refused ||
			refused && !strings.Contains(err.Error(), "share 1 of 1 was resampled from another solution") {
			t.Errorf("%g standard errors away: %v", shift, err)
		}
	}
}
