package jobs_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

// The limits on data files are tested beside their readers.
func TestRefusalsPastALimitTakeLittleMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("short runs serve the race detector, which inflates allocations")
	}
	const (
		memoryCap = 256 << 20
		start     = "data: {table: {x: [1, 2], y: [3, 4]}}\nparameters: [a]\n"
	)
	model := func(formula string) string { return start + "model: y ~ a*" + formula + "\n" }
	chain := func(n int, link string) (lines string) {
		for i := 1; i <= n; i++ {
			lines += "  " + strings.NewReplacer("#", fmt.Sprint(i), "@", fmt.Sprint(i-1)).Replace(link) + "\n"
		}
		return lines
	}
	for _, c := range []struct{ job, says string }{
		{start + strings.Repeat(" ", 64<<20), "at most 64 MB"},
		{model("x" + strings.Repeat(" ", 100_000) + "+1"), "longer than"},
		{model("x" + strings.Repeat("+x", 10_001)), "too large"},
		{model(strings.Repeat("(", 40_000) + "x" + strings.Repeat(")", 40_000)), "nested"},
		{model("u600") + "let:\n  u0: x\n" + chain(600, "u#: u@ + 1"), "more than 500 deep"},
		{model("u60(x)") + "let:\n  u0(v): sin(v)\n" + chain(60, "u#(v): u@(v + 1)*u@(2*v)"), "more than 200000 operations"},
		{start + "let:\n  u0: &u0 [1]\n" + chain(60, "u#: &u# [*u@, *u@]"), "more than a million"},
		{"data: {grid: {x: {from: 0, to: 1, points: 1e9}}}\nmodel: y ~ a*x\nparameters: {a: 1}", "more than 50 million cells"},
		{
			"data: {grid: {x: {from: 0, to: 1, points: 1001}, z: {from: 0, to: 1, points: 1000}}}\nmodel: y ~ a\n" +
				"parameters: {a: {per: [x, z], start: 1}}\nsimulate: {sigma: 1}", "more than a million combinations",
		},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		job, err := read(t, c.job, nil, 1)
		if err == nil {
			err = job.Check(t.Context())
		}
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), c.says) ||
			used > memoryCap {
			t.Errorf("got %v after allocating %d bytes, want %q", err, used, c.says)
		}
	}
}
