// Package each fits one job many times: to every level of a column, to every dataset or
// to every file that a pattern matches.
//
// [Divide] finds the groups. Each is then cut out and fitted as a job of its own, and only
// a [Piece] of plain values is kept.
package each

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/link"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/jobs/report"
)

// The words that each takes besides the name of a column.
const (
	byFile    = "file"
	byDataset = "dataset"
)

// Input is a job with its data.
type Input struct {
	Job *spec.Job
	// Sources has an entry for each dataset.
	Sources []*frame.Source
	// Predict and Calibrate may be nil.
	Predict, Calibrate *frame.Source
}

// Plan is a job divided into groups, of which there is at least one.
type Plan struct {
	whole  Input
	groups []*group
	// numbers has the level of each group, if all are numbers.
	numbers  []float64
	warnings []report.Warning
	// linker is nil unless near levels of different datasets are one.
	linker *link.Linker
	// areFiles says that the names of the groups are paths.
	areFiles bool
}

// group says where the data of one fit lie.
type group struct {
	name string
	// parts has an entry for each dataset of the job.
	parts              []part
	predict, calibrate part
	// unreadable is the fault of a file.
	unreadable error
}

// part is a whole source, some of one or, if zero, nothing.
type part struct {
	whole  *frame.Source
	cutter *frame.Cutter
	at     []int
}

func (p part) source() *frame.Source {
	if p.cutter == nil {
		return p.whole
	}
	return p.cutter.Cut(p.at)
}

// Divide finds the groups of a job that has each. The files take the place of their
// dataset's source, and are nil unless the job has a pattern.
func Divide(whole Input, files *Files) (*Plan, error) {
	p := &Plan{whole: whole}
	each := *whole.Job.Each
	fitted := files.Sources(whole.Job, whole.Sources)
	whole.Predict = whole.Predict.AsNewRows(fitted)
	whole.Calibrate = whole.Calibrate.AsNewRows(fitted)
	var err error
	switch {
	case files != nil:
		err = p.divideByFile(files)
	case each.Value == byDataset && !whole.Job.Lone:
		err = p.divideByDataset()
	case each.Value == byFile && !p.knows(byFile):
		err = diag.New(each.Pos, "each: file needs a pattern that matches the files",
			`write data: "runs/*.csv"; to fit named datasets one by one, write each: dataset`)
	case each.Value == byDataset && !p.knows(byDataset):
		err = diag.New(each.Pos, "each: dataset needs datasets", "list them under datasets, or name a column")
	default:
		err = p.divideByLevel()
	}
	if err != nil {
		return nil, err
	}
	predicted := func(g *group) *part { return &g.predict }
	if err := p.share(whole.Predict, whole.Job.Predict, predicted); err != nil || whole.Calibrate == nil {
		return p, err
	}
	return p, p.share(whole.Calibrate, &whole.Job.Calibrate.NewData, func(g *group) *part { return &g.calibrate })
}

// knows reports whether a name is a column or a let of some dataset.
func (p *Plan) knows(name string) bool {
	for i, s := range p.whole.Sources {
		defines := func(l spec.Let) bool { return l.Args == nil && dsl.Normalize(l.Name.Value) == name }
		if s.Holds(name) || slices.ContainsFunc(p.lets(i), defines) {
			return true
		}
	}
	return false
}

func (p *Plan) lets(dataset int) []spec.Let {
	return slices.Concat(p.whole.Job.Let, p.whole.Job.Datasets[dataset].Let)
}

func (p *Plan) ambiguous() error {
	each := p.whole.Job.Each
	return diag.New(each.Pos,
		fmt.Sprintf("each: %s could mean every %[1]s, or every level of the column of that name", each.Value),
		"rename the column, as in columns: {run: "+each.Value+"}")
}

func (p *Plan) newGroup(name string) *group {
	g := &group{name: name, parts: make([]part, len(p.whole.Sources))}
	p.groups = append(p.groups, g)
	return g
}

func (p *Plan) divideByDataset() error {
	if p.knows(byDataset) {
		return p.ambiguous()
	}
	for i, s := range p.whole.Sources {
		p.newGroup(s.Dataset).parts[i].whole = s
	}
	return nil
}

// divideByFile gives every fit one file, and all of any other datasets.
func (p *Plan) divideByFile(files *Files) error {
	p.areFiles = true
	for _, f := range files.matches {
		if f.err == nil && f.source.Holds(byFile) {
			return p.ambiguous()
		}
		g := p.newGroup(f.name)
		for i, s := range p.whole.Sources {
			g.parts[i].whole = s
		}
		g.parts[files.dataset].whole = f.source
		g.unreadable = f.err
	}
	return nil
}

// input cuts out the job and the data of a group.
func (p *Plan) input(g *group) Input {
	in := Input{Job: p.whole.Job, Predict: g.predict.source(), Calibrate: g.calibrate.source()}
	present := make([]bool, len(g.parts))
	for i, part := range g.parts {
		if s := part.source(); s != nil {
			in.Sources = append(in.Sources, s)
			present[i] = true
		}
	}
	if len(in.Sources) < len(g.parts) {
		in.Job = narrowed(in.Job, present)
	}
	return in
}

// First returns the input of the first fit that has data. The reading of its sources says
// that it is only one of several.
func (p *Plan) First() (Input, error) {
	at := slices.IndexFunc(p.groups, func(g *group) bool { return g.unreadable == nil })
	if at < 0 {
		return Input{}, p.groups[0].unreadable
	}
	in := p.input(p.groups[at])
	for i, s := range in.Sources {
		noted := *s
		noted.Reading += fmt.Sprintf("; shown for %s %s alone, fit %d of %d",
			in.Job.Each.Value, p.groups[at].name, at+1, len(p.groups))
		in.Sources[i] = &noted
	}
	return in, nil
}
