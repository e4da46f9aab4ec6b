package jobs

import (
	"github.com/fitscript/fitscript/internal/present/verify"
	"github.com/fitscript/fitscript/jobs/report"
)

// Changes is how a result differs from a stored report. A comment or a line
// end is enough for Job or Files, so only Data and Results show a different analysis.
type Changes struct {
	// Job says that the bytes of the job differ, and Files names the data files whose bytes do.
	Job   bool
	Files []string
	// Data says how the observations or their weights differ, if they do.
	Data string
	// Results has a line for each difference beyond the tolerance.
	Results []string
}

// Verify compares the result with a stored report, such as [report.Load] returns.
// Estimates and their errors may differ by tolerance standard errors; 0.01 allows
// for another machine. It panics if stored is nil, or tolerance is negative or NaN.
func (r *Result) Verify(stored *report.Report, tolerance float64) Changes {
	if stored == nil || !(tolerance >= 0) {
		panic("jobs: Verify needs a report and a tolerance of 0 or more")
	}
	return Changes{
		Job:     stored.Provenance.JobSHA256 != r.Report.Provenance.JobSHA256,
		Files:   verify.Files(stored, r.Report),
		Data:    verify.Observations(stored, r.Report),
		Results: verify.Results(stored, r.Report, tolerance, r.outcome.Rounding()),
	}
}
