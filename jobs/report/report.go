// Package report holds the result of a fit, and writes it as JSON and as a
// summary for the terminal.
//
// A number that does not exist, such as the error of an undetermined
// parameter, is NaN or infinite here and null in JSON. A statistic that does
// not apply to the fit is a nil pointer, and is left out. Lists keep the order
// of the job.
//
// [Report.WriteJSON] writes a report and [Load] reads one back. Both follow one statement of
// the layout, from which its JSON Schema is made too. [Compare] sets several fits side by side.
package report

// Version is the version of the JSON layout.
const Version = 1

// Report is the result of one fit.
type Report struct {
	Title      string
	Status     Status
	Statistics Statistics
	Parameters []Quantity
	Derived    []Quantity
	// Constraints and Penalties are left out if the job has none.
	Constraints []Constraint
	Penalties   []Penalty
	// Correlation is left out when it has no names.
	Correlation    Correlation
	SingularValues []SingularValues
	Kinetics       []Kinetics
	Oscillations   []Oscillation
	Warnings       []Warning
	Solver         Solver
	Provenance     Provenance

	Expectations []Expectation
	// Simulation is nil unless the data were simulated.
	Simulation *Simulation
	Study      []Studied

	// Noise is nil for independent normal errors of one variance, known or not.
	Noise *Noise
	// ResponseCovariance is left out when it has no names.
	ResponseCovariance Covariance
	Successive         *Successive
	Selection          *Selection

	// Links is left out unless values that differ were made one level.
	Links []Link

	// Integration is nil without differential equations.
	Integration *Integration

	// Intervals is nil for linear intervals at 95%.
	Intervals   *Intervals
	Profiles    []Profile
	Predictions []Prediction
	Calibration []Calibrated

	// Each, if set, names what the Fits were made one by one over. The report then has only
	// those, a Title, Intervals, Warnings of its own, Provenance, and a Status that is
	// Converged if all of theirs are.
	Each string
	Fits []Fit
}

// Status says whether the estimates are a minimum.
type Status string

// The statuses.
const (
	Converged Status = "converged"
	// NotConverged reports hold the best point reached.
	NotConverged Status = "not_converged"
)

// Quantity is a parameter or a derived value.
type Quantity struct {
	Name string
	// Role is empty for a derived value.
	Role Role
	Unit string
	// Prior is nil unless the quantity is a parameter that has one.
	Prior *Prior
	// SD is nil unless the quantity is a random effect, whose standard deviation it then is.
	SD *Estimate
	// Per names the columns over whose levels the quantity varies, if any.
	Per []string
	// Levels has one entry for each of Per, each as long as Estimates.
	Levels []Labels
	// Estimates has one entry for each level, or just one without Per.
	Estimates []Estimate
}

// Prior is a normal distribution assumed of a parameter, at each of its levels.
type Prior struct{ Mean, SD float64 }

// Role says how a parameter entered the fit.
type Role string

// The roles.
const (
	Linear    Role = "linear"
	Nonlinear Role = "nonlinear"
	Fixed     Role = "fixed"
	// Random estimates are conditional means, and their errors those of prediction.
	Random Role = "random"
	// Dropped parameters were left out by a selection. A candidate is then 0, and one that
	// only dropped terms use has no value.
	Dropped Role = "dropped"
)

// Labels holds the value of one column at each level. Only one field is set.
type Labels struct {
	Numbers []float64
	Texts   []string
}

// Estimate is a value with its uncertainty.
type Estimate struct {
	Value, Stderr float64
	// T is Value/Stderr and P its two-sided probability. They are reported for
	// parameters only.
	T, P float64
	// Interval is the confidence interval, at 95% unless the report's Intervals say otherwise.
	// An end that is open is infinite or NaN.
	Interval [2]float64
	// Note says why there is no Stderr.
	Note Note
}

// Note is the reason that an estimate has no standard error.
type Note string

// The notes.
const (
	NoteFixed        Note = "fixed"
	NoteAtBound      Note = "at bound"
	NoteUndetermined Note = "undetermined"
	// NoteUnused marks a level on which no observation depends.
	NoteUnused Note = "no data"
	// NoteInfeasible marks a value at a point that does not meet the constraints.
	NoteInfeasible Note = "infeasible"
	// NoteNoDecay marks the infinite lifetime of something that stays.
	NoteNoDecay Note = "does not decay"
	// NoteDropped marks what a selection left out, and NoteShrunk any other estimate of the lasso.
	NoteDropped Note = "dropped"
	NoteShrunk  Note = "shrunk"
)

// Correlation is the correlation matrix of the named parameters.
type Correlation struct {
	Names  []string
	Matrix [][]float64
}

// SingularValues holds the leading singular values of a weighted data matrix
// and of its residuals.
type SingularValues struct {
	Dataset        string
	Data, Residual []float64
}

// Warning is a reason for care in reading the estimates.
type Warning struct {
	Code Code
	// Parameters names those involved, if any.
	Parameters []string
	Message    string
}

// Code is the kind of a warning.
type Code string

// The kinds of warning.
const (
	AtBound             Code = "at_bound"
	NotIdentifiable     Code = "not_identifiable"
	HighCorrelation     Code = "high_correlation"
	DroppedObservations Code = "dropped_observations"
	ResidualStructure   Code = "residual_structure"
	MultipleMinima      Code = "multiple_minima"
	OpenInterval        Code = "open_interval"
	Diverging           Code = "diverging"
	Outlier             Code = "outlier"
	// DependentResponses says that some combination of the responses has almost no noise.
	DependentResponses Code = "dependent_responses"
	// LargeChi2 says that the residuals contradict the given sigma, or the family.
	LargeChi2 Code = "large_chi2"
	// Infeasible names the constraints that the estimates do not meet.
	Infeasible Code = "infeasible"
	// LeftStarts gives the minimum to which the job's starts lead, if another is reported.
	LeftStarts Code = "left_starts"
	// BetterMinimum gives a lower minimum than the one that is reported, which the starts mean.
	BetterMinimum Code = "better_minimum"
	// SearchUnfinished says that the search ran out of work while it was still finding new minima.
	SearchUnfinished Code = "search_unfinished"
	// Overflow says that the formula is not finite at the estimates as it is written, or just beyond them.
	Overflow Code = "overflow"
	// LostDigits says that rounding error in the formula limits the accuracy of the fit.
	LostDigits Code = "lost_digits"
	// ResponseInModel says that a response stands on the right side of its own model too.
	ResponseInModel Code = "response_in_model"
	// UnmatchedLabel names a text that is compared with a column in which no cell has it.
	UnmatchedLabel Code = "unmatched_label"
	// UnlinkedLevels says that the axes of two datasets nearly agree, but give different levels.
	UnlinkedLevels Code = "unlinked_levels"
	// OrderMatters says that a successive fit has ended far from a fit to all levels at once.
	OrderMatters Code = "order_matters"
	// IntervalAtBound says that an interval ends at a bound, and not where the data end it.
	IntervalAtBound Code = "interval_at_bound"
	// FailedRefits says that some refits of a bootstrap, a profile or a selection failed.
	FailedRefits Code = "failed_refits"
	// LinearInterval names the quantities that were not profiled.
	LinearInterval Code = "linear_interval"
	// Extrapolation says that a prediction or a calibration lies outside the data.
	Extrapolation Code = "extrapolation"
	// NoSolution, SeveralSolutions and InconsistentReading concern a reading to be calibrated.
	NoSolution          Code = "no_solution"
	SeveralSolutions    Code = "several_solutions"
	InconsistentReading Code = "inconsistent_reading"
	// AtEdge says that a fitted mean has reached 0, or a probability 0 or 1.
	AtEdge Code = "at_edge"
	// SmallScale says that hardly any residual lies within the scale of a loss.
	SmallScale Code = "small_scale"
	// PriorConflict says that the data contradict a prior.
	PriorConflict Code = "prior_conflict"
	// Shrunk says that the estimates are the lasso's, and have no errors.
	Shrunk Code = "shrunk"
	// Undefined explains a null that no other warning does.
	Undefined Code = "undefined"
)

// Solver says how the estimates were reached.
type Solver struct {
	Method, Jacobian                string
	Iterations, Evaluations, Starts int
	// Reason says in words why the iteration stopped.
	Reason string
}

// Provenance identifies what the report was made from.
type Provenance struct {
	// Fitscript is the program's version.
	Fitscript string
	JobSHA256 string
	Data      []Source
	// Observations and Weights are digests of the numbers that were fitted, in any
	// order. Rounding changes them slightly, so leave their comparison to [Compare].
	// Weights is empty if all are 1.
	Observations, Weights string
}

// Source identifies the data of one dataset.
type Source struct {
	Dataset string
	// File is the path as the job has it. It and SHA256 are empty for a table
	// written in the job.
	File, SHA256 string
	// Read describes in one line how the data were read.
	Read string
}
