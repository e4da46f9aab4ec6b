// Package diagnose finds the reasons to distrust a fit, and words each as a warning that says what to do.
//
// The checks ask whether the job means what it says, whether the data determine the parameters, whether the minimum
// is the only one, and whether the residuals look like the noise that was assumed. Most tests are made at one in
// a thousand, so that a warning is seldom false. Where one cause has many symptoms, as separation has, its warning
// replaces theirs.
//
// To add a warning, write a function from [Evidence] to warnings, and list it among the checks.
package diagnose

import (
	"context"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/jobs/report"
)

// Evidence is what the checks judge.
type Evidence struct {
	Fit    *fit.Fit
	Linear *wald.Estimator
	Fitted []*fit.Fitted
	// Report has the estimates and statistics.
	Report *report.Report
	// OfIntervals are the warnings that a profile or bootstrap gave.
	OfIntervals []report.Warning

	// The rest take long to find, so Warnings finds them once, and only at a minimum.
	undetermined []report.Warning
	singular     map[*fit.Fitted]*fit.Singular
}

// A check returns the warnings of one kind, or nil. It changes nothing.
type check func(*Evidence) []report.Warning

// The checks, in the order of their warnings.
var (
	// What a job may say but seldom means comes first, as it may be the cause of the rest.
	ofJob = []check{responsesInModels, unmatchedLabels, unmatchedLevels, unlinkedLevels}

	ofMinimum = []check{
		inexactScheme,
		func(ev *Evidence) []report.Warning { return ev.undetermined },
		leftStarts,
		betterMinimum,
		multipleMinima,
		searchUnfinished,
		atBound,
		randomEffects,
		func(ev *Evidence) []report.Warning { return ev.OfIntervals },
		misfit,
		chiSquared,
		dependentResponses,
		priorConflicts,
		exactObservations,
		pulledByStart,
		atEdge,
		smallScale,
		unboundedLoglik,
		orderMatters,
		doubtfulSteps,
		dropped,
		undefinedValues,
	}
	// A point that breaks a constraint is no fit, so its errors and residuals say nothing of the model.
	ofInfeasible = []check{infeasible, dropped}
	// The starts are no minimum, so only the arithmetic or the data can be at fault.
	ofStart = []check{inexactScheme, dropped, undefinedValues}
	ofLasso = []check{shrunk, dropped, undefinedValues}
)

// Warnings makes the checks that apply to a fit.
func Warnings(ctx context.Context, ev Evidence) ([]report.Warning, error) {
	checks := ofMinimum
	switch {
	case !ev.Report.Feasible():
		checks = ofInfeasible
	case ev.Fit.StaysAtStart():
		checks = ofStart
	case ev.Fit.IsShrunk():
		checks = ofLasso
	default:
		if err := ev.examineMinimum(ctx); err != nil {
			return nil, err
		}
	}
	var warnings []report.Warning
	for _, check := range slices.Concat(ofJob, checks) {
		warnings = append(warnings, check(&ev)...)
	}
	return joinAtBound(warnings), nil
}

func (ev *Evidence) examineMinimum(ctx context.Context) error {
	undetermined, err := undeterminedParameters(ctx, ev)
	if err != nil {
		return err
	}
	ev.undetermined = withSeparation(ev.Fit, undetermined)
	ev.singular = make(map[*fit.Fitted]*fit.Singular)
	for _, one := range ev.Fitted {
		if one.Noise.Has(noise.NoResponse) {
			continue
		}
		ev.singular[one], err = ev.Fit.Singular(ctx, one)
		if err != nil {
			return err
		}
	}
	return nil
}

// isUndetermined reports whether some parameter is so, in the way that a code names.
func (ev *Evidence) isUndetermined(code report.Code) bool {
	return slices.ContainsFunc(ev.undetermined, func(w report.Warning) bool { return w.Code == code })
}
