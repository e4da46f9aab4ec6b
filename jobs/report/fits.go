package report

// Fit is one of several that were made on their own.
type Fit struct {
	// Name is a level, as its text or its shortest decimal, or the name of a file or a dataset.
	Name string
	// Report is nil if Error says why there is no fit. It has no Title, Intervals or Provenance.
	Report *Report
	Error  string
}
