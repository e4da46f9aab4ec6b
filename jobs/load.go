package jobs

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/fitscript/fitscript/internal/batch/each"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
)

// Load reads the job file at path, and its data.
func Load(ctx context.Context, path string, options Options) (*Job, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer func() { _ = file.Close() }() // it was only read
	return Read(ctx, file, path, filepath.Dir(path), options)
}

// Read reads a job, which messages call name, and its data. Paths in the job are
// relative to dir.
func Read(ctx context.Context, r io.Reader, name, dir string, options Options) (*Job, error) {
	const largest = spec.Largest
	source, err := io.ReadAll(io.LimitReader(r, largest+1))
	if err != nil {
		return nil, unreadable(name, err)
	}
	if len(source) > largest {
		return nil, diag.New(diag.Pos{File: name}, fmt.Sprintf("a job file may hold at most %d MB", largest>>20),
			"keep the data in a file of their own")
	}
	// Readers set space aside for each thread, whether or not it has a core.
	const mostThreads = 1024
	options.Threads = min(options.Threads, mostThreads)
	j := &Job{name: name, options: options}
	if j.spec, err = (spec.Origin{Name: name, Dir: dir, Set: options.Set}).Parse(source); err != nil {
		return nil, err
	}
	digest := sha256.Sum256(bytes.Join(j.spec.Sources, []byte{0}))
	j.sha256 = hex.EncodeToString(digest[:])
	var faults diag.List
	if j.spec.Each != nil && j.IsStudy() {
		hint := "remove each, and study one group, chosen with where"
		if by := j.spec.Each.Value; by == "file" || by == "dataset" {
			hint = "remove each, and study one " + by + ", named under data"
		}
		faults.Add(j.spec.Simulate.Replicates.Pos, "a study with replicates cannot be combined with each", hint)
	}
	for i := range j.spec.Datasets {
		s, err := j.loadDataset(ctx, i, dir)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		faults.Merge(j.spec.Datasets[i].Name.Pos, err)
		j.sources = append(j.sources, s)
	}
	j.predict = loadNew(ctx, j.spec.Predict, "predict", dir, options, &faults)
	if j.spec.Calibrate != nil {
		j.calibrate = loadNew(ctx, &j.spec.Calibrate.NewData, "calibrate", dir, options, &faults)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if len(faults) > 0 {
		return nil, faults
	}
	frame.Relate(slices.Concat(j.files.Sources(j.spec, j.sources), []*frame.Source{j.predict, j.calibrate}))
	return j, nil
}

// loadDataset returns nil for a dataset whose file is a pattern.
func (j *Job) loadDataset(ctx context.Context, i int, dir string) (s *frame.Source, err error) {
	d := &j.spec.Datasets[i]
	var covariance *frame.Covariance
	var unread error
	if noise := j.spec.NoiseOf(i); noise.Kind == spec.Covariance {
		covariance, unread = frame.LoadCovariance(ctx, noise.Argument, dir, j.options.Threads)
	}
	complete := func(s *frame.Source) {
		s.Covariance = covariance
		if !j.spec.Lone {
			s.Dataset = d.Name.Value
		}
	}
	if each.IsPattern(&d.Data, dir) && j.options.Tables[d.File.Value] == nil {
		err = j.loadMatches(ctx, i, dir, complete)
	} else if s, err = load(ctx, &d.Data, dir, j.options); err == nil {
		complete(s)
	}
	return s, cmp.Or(err, unread)
}

// loadNew reads rows that are not fitted, as the dataset of that name.
func loadNew(ctx context.Context, d *spec.NewData, name, dir string, options Options, faults *diag.List) *frame.Source {
	if d == nil {
		return nil
	}
	s, err := load(ctx, &d.Data, dir, options)
	faults.Merge(d.Pos, err)
	if err != nil {
		return nil
	}
	s.Dataset = name
	return s
}

func load(ctx context.Context, d *spec.Data, dir string, options Options) (*frame.Source, error) {
	if d.File != nil {
		if columns, ok := options.Tables[d.File.Value]; ok {
			return frame.FromMemory(d, columns)
		}
		options.note("reading " + d.File.Value)
	}
	return frame.Load(ctx, d, dir, options.Threads)
}

func unreadable(name string, err error) error {
	if system, ok := errors.AsType[*fs.PathError](err); ok {
		err = system.Err
	}
	return diag.New(diag.Pos{File: name}, "cannot read the job: "+err.Error(), "name a YAML job file")
}
