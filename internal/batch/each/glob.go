package each

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
)

// Files is what the pattern of one dataset matches.
type Files struct {
	dataset int
	matches []match
}

// match has either a source or a fault.
type match struct {
	name   string
	source *frame.Source
	err    error
}

// IsPattern reports whether a dataset's file has wildcards, and is not simply called so.
func IsPattern(d *spec.Data, dir string) bool {
	if d.File == nil || !strings.ContainsAny(d.File.Value, "*?[") {
		return false
	}
	path := filepath.FromSlash(d.File.Value)
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	_, err := os.Stat(path)
	return err != nil
}

// ReadFiles reads, by load, the files that the pattern of a dataset matches. One that cannot
// be read is no error here, but the fault of its own fit.
func ReadFiles(
	ctx context.Context, job *spec.Job, dataset int, dir string, threads int,
	load func(d *spec.Data, threads int) (*frame.Source, error),
) (*Files, error) {
	d := job.Datasets[dataset].Data
	names, err := glob(d.File.Value, dir)
	switch {
	case err != nil:
		return nil, diag.New(d.File.Pos, d.File.Value+" is neither a file nor a valid pattern",
			"a pattern has * for any text, ? for one character and [a-c] for one of several")
	case len(names) == 0:
		return nil, diag.New(d.File.Pos, "no file matches "+d.File.Value,
			"a path is relative to the folder of the job file")
	case job.Each == nil || job.Each.Value != byFile:
		return nil, diag.New(d.File.Pos, "the pattern "+d.File.Value+" needs each: file",
			"add each: file to fit every file on its own, or list the files under datasets to fit them together")
	}
	f := &Files{dataset, make([]match, len(names))}
	return f, parallel.For(ctx, threads, len(names), func(_, i int) {
		own := d
		m := &f.matches[i]
		own.File = &diag.Text{Value: names[i], Pos: d.File.Pos}
		m.name = names[i]
		m.source, m.err = load(&own, threadsOfEach(threads, len(names)))
		if m.err != nil {
			m.source = nil
		}
	})
}

// glob returns the files that a pattern matches, sorted, and relative to dir if the pattern
// is. As in a shell, a wildcard does not match the dot of a hidden file.
func glob(pattern, dir string) (names []string, err error) {
	pattern = filepath.FromSlash(pattern)
	isRelative := !filepath.IsAbs(pattern)
	wantsHidden := strings.HasPrefix(filepath.Base(pattern), ".")
	if isRelative {
		dir, err = filepath.Abs(dir)
		if err != nil {
			return nil, err
		}
		pattern = filepath.Join(literal(dir), pattern)
	}
	paths, err := filepath.Glob(pattern)
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() ||
			!wantsHidden && strings.HasPrefix(filepath.Base(path), ".") {
			continue
		}
		if isRelative {
			path, err = filepath.Rel(dir, path)
			if err != nil {
				return nil, err
			}
		}
		names = append(names, filepath.ToSlash(path))
	}
	slices.Sort(names)
	return names, nil
}

// literal returns the pattern that matches only path.
func literal(path string) string {
	if runtime.GOOS != "windows" {
		path = strings.ReplaceAll(path, `\`, `\\`)
	}
	return strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]").Replace(path)
}

// Sources returns those of a job with the files in the place of their dataset's. One that
// could not be read has only its name.
func (f *Files) Sources(job *spec.Job, sources []*frame.Source) []*frame.Source {
	if f == nil {
		return sources
	}
	all := slices.Clone(sources[:f.dataset])
	for _, m := range f.matches {
		if m.err != nil {
			m.source = &frame.Source{Dataset: job.Datasets[f.dataset].Name.Value, File: m.name, Reading: "not read"}
		}
		all = append(all, m.source)
	}
	return append(all, sources[f.dataset+1:]...)
}
