// Package bind joins a job's formulas to its data, and makes of them a [model.Model].
//
// [Bind] resolves every name, finds which parameters are linear, selects the observations, and
// numbers the levels of per parameters. It evaluates expressions of columns, but never the model.
// Each fault names its place in the job, and all those of one stage are reported together.
package bind

import (
	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// binder builds a model. It resolves names and gathers faults, which all the passes below need.
type binder struct {
	*model.Model
	faults diag.List
	// lets are the job's own definitions.
	lets        []dsl.Definition
	groupings   []*model.Grouping
	comparisons frame.Comparisons
	equalities  []equality
}

// Each pass binds one part of a job.
type (
	jobBinder       struct{ *binder } // parameters, definitions and model lines
	noiseBinder     struct{ *binder } // noise and random effects
	stateBinder     struct{ *binder } // kinetics and odes
	levelBinder     struct{ *binder } // per, and the numbers of the unknowns
	seriesBinder    struct{ *binder } // the axis of a convolution
	derivedBinder   struct{ *binder } // derived values, conditions and expectations
	startBinder     struct{ *binder } // starts
	selectionBinder struct{ *binder } // select
)

// Bind binds a job to the sources of its datasets. An error is a diag.List.
func Bind(job *spec.Job, sources []*frame.Source) (*model.Model, error) {
	b := &binder{Model: model.New(job)}
	jobBinder{b}.resolve(sources)
	if len(b.faults) > 0 {
		return nil, b.faults
	}
	if names := (jobBinder{b}).outgrown(); names != nil {
		return Bind(without(job, names), sources)
	}
	// Each stage finds all its faults, and needs those before it to have found none.
	stages := [][]func(){
		{levelBinder{b}.linkLevels},
		{jobBinder{b}.split, jobBinder{b}.selectObservations, jobBinder{b}.explainEmptyResponses},
		{levelBinder{b}.findLevels, startBinder{b}.setStarts},
		{b.refuseMisspeltLabels}, // those in starts
		{selectionBinder{b}.bindSelection},
		{stateBinder{b}.findTrajectories},
		{stateBinder{b}.addVariance, stateBinder{b}.findChains},
	}
	for _, stage := range stages {
		for _, step := range stage {
			step()
		}
		if len(b.faults) > 0 {
			return nil, b.faults
		}
	}
	b.UnmatchedLabels = b.unmatchedLabels()
	b.UnmatchedLevels = b.unmatchedLevels()
	return b.Model, nil
}
