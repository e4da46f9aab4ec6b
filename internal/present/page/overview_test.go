package page_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// overview has 40 decays, and last a group of one row whose name is markup.
func overview(t *testing.T) string {
	t.Helper()
	dir := table(t, "g,x,y", 400, func(i float64) string {
		x := math.Mod(i, 10)
		return "run" + cells(math.Floor(i/10), x, 3*math.Exp(-x/3)+wobble(i))
	})
	dir = folderWith(t, "d.csv", readFile(t, filepath.Join(dir, "d.csv"))+"</script><b>,1,1\n")
	return pageOf(t, "data: d.csv\nmodel: y ~ a*exp(-k*x)\nparameters: {a: {}, k: 1}\neach: g", dir, 0)
}

func TestOverviewPutsTroubleFirst(t *testing.T) {
	page := overview(t)
	bad, first := strings.Index(page, "<th>&lt;/script&gt;&lt;b&gt;</th>"), strings.Index(page, "<th>run")
	if bad < 0 || first < bad || strings.Contains(page, "</script><b>") {
		t.Errorf("the bad group is at %d, and the first other at %d", bad, first)
	}
	for _, want := range []string{"40 of 41 fits converged", "1 could not be fitted", "Listed are 30 of 41 fits", "y ~ a*exp(-k*x)"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestOverviewInBrowser(t *testing.T) {
	f := browse(t, chromium(t), overview(t))
	if len(f.Titles) < 6 || !slices.Equal(f.Titles[:2], []string{"a", "k"}) || !strings.Contains(f.Text, "g run0") {
		t.Errorf("figures: %q", f.Titles)
	}
}
