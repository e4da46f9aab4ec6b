package jobs

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/batch/each"
	"github.com/fitscript/fitscript/internal/batch/share"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/infer/interval"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/jobs/report"
)

// MostShares is the largest number of shares that a job can be split into.
const MostShares = share.MostShares

// Split is a job's outermost independent work, for several machines to share: the
// replicates of a study, the groups of each, or the samples of a bootstrap.
type Split struct {
	job       *Job
	simulated bool
	sources   []*frame.Source
	// plan is nil unless the work is groups.
	plan   *each.Plan
	folder share.Folder
}

// ShareFolder returns where the shares of a result folder belong: beside it, where
// replacing the results leaves them alone.
func ShareFolder(results string) string {
	if base := filepath.Base(results); base == "." || base == ".." {
		if whole, err := filepath.Abs(results); err == nil {
			results = whole
		}
	}
	return strings.TrimRight(filepath.FromSlash(results), string(filepath.Separator)) + ".shares"
}

// CanSplit reports whether [Job.Run] has independent work.
func (j *Job) CanSplit() bool {
	return j.HasEach() || j.spec.Intervals.Method == spec.Bootstrap || j.IsStudy() && j.isDesign()
}

// Split divides the work of [Job.Run]. The shares are kept in the folder dir.
func (j *Job) Split(dir string) (*Split, error) {
	if !j.CanSplit() {
		hint := "only each, a bootstrap and simulate.replicates can be shared; run it whole, which uses every core"
		if j.IsStudy() {
			hint = "to share its study, use simulate --shard"
		}
		return nil, diag.New(diag.Pos{File: j.name}, "this job is one fit, and has no independent work to share", hint)
	}
	sources, err := j.observed()
	if err != nil {
		return nil, err
	}
	s := j.newSplit(dir, sources, j.isDesign())
	switch id := &s.folder.Identity; {
	case j.IsStudy() && j.isDesign():
		id.Kind = share.Replicates
		id.Items = j.spec.Simulate.Replicates.Value
	case j.HasEach():
		if s.plan, err = each.Divide(j.input(sources), j.files); err != nil {
			return nil, err
		}
		id.Kind = share.Groups
		id.Items = s.plan.Len()
	default:
		id.Kind = share.Samples
		id.Items = j.spec.Intervals.Samples
	}
	return s, nil
}

// SplitStudy divides the work of [Job.Simulate], for a job that [Job.IsStudy].
func (j *Job) SplitStudy(dir string) (*Split, error) {
	if !j.IsStudy() {
		return nil, diag.New(diag.Pos{File: j.name}, "this job has no study to share", "add simulate.replicates")
	}
	g, err := j.generator()
	if err != nil {
		return nil, err
	}
	s := j.newSplit(dir, g.Sources(0), true)
	s.folder.Identity.Kind = share.Replicates
	s.folder.Identity.Items = j.spec.Simulate.Replicates.Value
	return s, nil
}

func (j *Job) newSplit(dir string, sources []*frame.Source, simulated bool) *Split {
	id := share.Identity{Version: Version, Job: j.sha256}
	for _, source := range j.provenance(j.files.Sources(j.spec, j.sources)).Data {
		if table, inMemory := j.options.Tables[source.File]; inMemory {
			source.SHA256 = share.TableDigest(table)
		}
		id.Data = append(id.Data, share.Input{Name: source.File, Digest: source.SHA256})
	}
	return &Split{job: j, simulated: simulated, sources: sources, folder: share.Folder{Dir: dir, Identity: id}}
}

// Prepare makes the folder of shares, and fails if it cannot be written.
func (s *Split) Prepare() error { return share.Prepare(s.folder.Dir) }

// Describe says what share index of count holds, as in "250 of 1000 replicates".
func (s *Split) Describe(index, count int) string {
	id := s.folder.Identity
	shard := share.Shard{Index: index, Count: count}
	if !shard.IsValid() {
		return "nothing"
	}
	return fmt.Sprintf("%d of %d %s", len(shard.Numbers(id.Items)), id.Items, id.Kind)
}

// Share is a finished part of the work.
type Share struct {
	// Fits are the share's groups, or the one fit that a bootstrap resamples, without its
	// intervals. Replicates have none.
	Fits []report.Fit

	stored share.Share
	dir    string
}

// Write stores the share, whole or not at all, and returns its file.
func (s *Share) Write() (path string, err error) {
	return s.stored.Shard.Path(s.dir), s.stored.Write(s.dir)
}

// Run does share index of count, counting from 1. It writes nothing.
func (s *Split) Run(ctx context.Context, index, count int) (*Share, error) {
	shard := share.Shard{Index: index, Count: count}
	if !shard.IsValid() {
		return nil, fmt.Errorf("there is no %v: they count from 1 to at most %d", shard, MostShares)
	}
	done := &Share{stored: share.Share{Identity: s.folder.Identity, Shard: shard}, dir: s.folder.Dir}
	var err error
	switch numbers := shard.Numbers(s.folder.Identity.Items); {
	case numbers == nil:
	case s.folder.Identity.Kind == share.Groups:
		err = s.fitGroups(ctx, numbers, done)
	case s.folder.Identity.Kind == share.Samples:
		err = s.fitSamples(ctx, numbers, done)
	default:
		err = s.fitReplicates(ctx, numbers, done)
	}
	if err != nil {
		return nil, err
	}
	return done, nil
}

func (s *Split) fitGroups(ctx context.Context, numbers []int, done *Share) error {
	pieces, err := s.plan.Fit(ctx, numbers, s.job.fitOptions())
	done.stored.Work.Pieces = pieces
	for i, piece := range pieces {
		done.Fits = append(done.Fits, report.Fit{
			Name:   s.plan.Name(numbers[i]),
			Report: piece.Report,
			Error:  piece.Error,
		})
	}
	return err
}

func (s *Split) fitSamples(ctx context.Context, numbers []int, done *Share) error {
	f, o, err := s.job.estimate(ctx, s.sources)
	if err != nil {
		return err
	}
	done.Fits = []report.Fit{{Report: o.Report}}
	if !o.CanRefit() {
		done.stored.Work.Samples = make([][]float64, len(numbers))
		return nil
	}
	refits, err := interval.Resample(ctx, f, numbers)
	done.stored.Centre = slices.Clone(refits.Centre)
	done.stored.Work.Samples = refits.Estimates
	return err
}

func (s *Split) fitReplicates(ctx context.Context, numbers []int, done *Share) error {
	g, err := s.job.generator()
	if err == nil {
		done.stored.Work.Replicates, err = g.Fit(ctx, numbers, s.job.fitOptions())
	}
	return err
}

// Missing lists which of count shares are still to be run, being absent or damaged. It fails
// on a share of another job or other data, and on a fault that would make the work futile.
func (s *Split) Missing(ctx context.Context, count int) (indices []int, err error) {
	if err := checkCount(count, 1); err != nil {
		return nil, err
	}
	if s.plan != nil {
		err = s.plan.CheckAny(ctx, s.job.options.Threads)
	} else {
		err = s.job.input(s.sources).Check(ctx, s.job.options.Threads)
	}
	if err != nil {
		return nil, err
	}
	return s.folder.Missing(ctx, count)
}

// Merge joins count shares or, if that is 0, any complete set. The result is that of one
// machine. The error names every share that is missing, damaged, or of another job or other data.
func (s *Split) Merge(ctx context.Context, count int) (result *Result, err error) {
	if err := checkCount(count, 0); err != nil {
		return nil, err
	}
	j := *s.job
	j.options.note("reading " + s.folder.Dir)
	if j.merged, err = s.folder.Join(ctx, count); err != nil {
		return nil, err
	}
	if s.simulated {
		return j.Simulate(ctx)
	}
	return j.Run(ctx)
}

func checkCount(count, least int) error {
	if count < least || count > MostShares {
		return fmt.Errorf("a job has 1 to %d shares, not %d", MostShares, count)
	}
	return nil
}
