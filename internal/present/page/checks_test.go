package page_test

import (
	"strings"
	"testing"
)

func TestPageStatesWhatQualifiesAFit(t *testing.T) {
	const mean = "data: {table: {y: [1, 2, 6]}}\nmodel: y ~ m\nparameters: [m]\n"
	const design = "data: {grid: {s: [1, 2, 3, 4]}}\nmodel: y ~ m\nparameters: [m]\n"
	for job, wants := range map[string][]string{
		mean + "expect: [m < 1]":                        {"verdict bad", "Expectation failed: m &lt; 1, with m = 3"},
		mean + "expect: [m > 1]":                        {"verdict good", "Expectations met: 1 of 1"},
		mean + "constraints: [m <= 2, m >= 0]":          {"m &lt;= 2 is active", "m &gt;= 0 is not active"},
		design + "simulate: {values: {m: 5}, sigma: 2}": {"The data are simulated."},
		// Four observations of deviation 2 bound the mean's at 1.
		design + "simulate: {values: {m: 5}, sigma: 2, replicates: 9}": {"the first of 9 replicates", "<td>5</td>", "<td>1</td>"},
	} {
		page := pageOf(t, job, "", 1)
		for _, want := range wants {
			if !strings.Contains(page, want) {
				t.Errorf("the page of\n%s\nlacks %q", job, want)
			}
		}
	}
}
