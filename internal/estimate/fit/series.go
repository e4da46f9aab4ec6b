package fit

import (
	"context"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/bind"
)

// Series fits one set of data after another, for one goroutine. While only the observations change,
// it keeps the compiled model and the solver's space. That changes no result.
type Series struct {
	Options Options

	// uses counts the fits made of the prepared task.
	prepared *task
	refiller *panels.Refiller
	uses     int
}

// Run binds and fits. The fit, and all that refers to its model, lasts until the next call.
func (s *Series) Run(ctx context.Context, job *spec.Job, sources []*frame.Source) (*Fit, error) {
	if !s.refill(job, sources) {
		s.refiller = nil
		s.uses = 0
		m, err := bind.Bind(job, sources)
		if err != nil {
			return nil, err
		}
		s.prepared, err = prepare(m, s.Options)
		if err != nil {
			return nil, err
		}
		s.refiller = panels.NewRefiller(m)
		if s.refiller != nil {
			// These are found before a fit or a report adds to the model's graph.
			s.prepared.labeller()
			s.prepared.structure()
		}
	}
	s.uses++
	return methodFor(s.prepared).run(ctx, s.prepared)
}

func (s *Series) refill(job *spec.Job, sources []*frame.Source) bool {
	// Reports add to a model's graph, which must not grow without limit.
	const mostUses = 1000
	t := s.prepared
	if s.refiller == nil || t.Model.Job != job || job.Select != nil ||
		s.uses == mostUses || !s.refiller.Refill(sources, t.Problem, t.projected) {
		return false
	}
	t.solver.Reload()
	t.fromData = fromData{}
	return true
}
