// Package pyglotaran translates the model and parameter files of pyglotaran 0.7
// into the text of a job.
//
// In pyglotaran a dataset's megacomplexes give labelled columns over the model
// axis, usually time. Each label has a coefficient (a "clp") at every point of the
// global axis, usually wavelength, and linked datasets share them. Here a column
// becomes an expression, a coefficient a per parameter, and the decays of a
// dataset its scheme. What datasets repeat is written once, under let or with a YAML anchor.
//
// There are three passes: a reader checks the files and builds a model (read_*.go), a
// translator turns the model into a job (translate.go), and a writer spells that as YAML.
//
// The translation needs the axes of the data, because pyglotaran moves the ends of
// some intervals to the nearest point. What cannot be translated is an error at
// the item; what has no effect in pyglotaran is named in a comment.
package pyglotaran

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/charset"
	"github.com/fitscript/fitscript/internal/read/data"
)

// Options are what pyglotaran keeps in a scheme, and how to read.
type Options struct {
	// LinkTolerance is clp_link_tolerance. Without it, axes that differ only as rounding does are linked.
	LinkTolerance *float64
	Threads       int
}

// Translate returns the job for a model file, a parameter file, and a data file
// for each of the model's datasets, in order. The job names the data files as given.
func Translate(ctx context.Context, modelPath, parametersPath string, dataPaths []string, o Options) (string, error) {
	r := new(reader)
	m := r.model(modelPath)
	parameters := r.parameters(parametersPath)
	if len(r.faults) == 0 {
		r.attachData(ctx, m, dataPaths, o.Threads)
	}
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	if len(r.faults) > 0 {
		return "", r.faults
	}
	t := newTranslator(m, parameters)
	t.tolerance = o.LinkTolerance
	t.translate()
	if len(t.faults) > 0 {
		return "", t.faults
	}
	return t.job.text(filepath.Base(modelPath), filepath.Base(parametersPath)), nil
}

func (r *reader) unreadable(path string, err error, hint string) {
	if system, ok := errors.AsType[*fs.PathError](err); ok {
		err = system.Err
	}
	r.faults.Add(diag.Pos{File: path}, "cannot read the file: "+err.Error(), hint)
}

// file returns the text of a model or parameter file.
func (r *reader) file(path string) (text string, ok bool) {
	const (
		largest = 16 << 20
		hint    = "name the model, then the parameters, then the data"
	)
	file, err := os.Open(path)
	if err != nil {
		r.unreadable(path, err, hint)
		return "", false
	}
	defer func() { _ = file.Close() }() // it was only read
	raw, err := io.ReadAll(io.LimitReader(file, largest+1))
	if len(raw) > largest {
		err = fmt.Errorf("it holds more than %d MB", largest>>20)
	}
	if err == nil {
		raw, _, err = charset.Decode(raw, "")
	}
	if err != nil {
		r.unreadable(path, err, hint)
	}
	return string(raw), err == nil
}

// attachData gives each dataset its file and axes.
func (r *reader) attachData(ctx context.Context, m *model, paths []string, threads int) {
	if len(paths) != len(m.datasets) {
		var labels []string
		for _, d := range m.datasets {
			labels = append(labels, d.label.Value)
		}
		const mostListed = 12
		r.faults.Add(m.datasets[0].label.Pos,
			fmt.Sprintf("the number of datasets is %d, but that of data files %d", len(labels), len(paths)),
			"give one file for each dataset, in the model's order: "+diag.Enumerate(labels, mostListed))
		return
	}
	for i, path := range paths {
		if slices.Contains([]string{".nc", ".sdt"}, strings.ToLower(filepath.Ext(path))) {
			r.faults.Add(diag.Pos{File: path}, "data in this format cannot be read",
				"load them in pyglotaran, and save them with save_dataset as an .ascii file")
			continue
		}
		if earlier := slices.Index(paths, path); earlier < i {
			m.datasets[i].file = m.datasets[earlier].file
			m.datasets[i].axes = m.datasets[earlier].axes
			continue
		}
		file, err := data.Read(ctx, path, path, data.Options{Matrix: true, Threads: threads})
		if _, ofSystem := errors.AsType[*fs.PathError](err); ofSystem {
			r.unreadable(path, err, "name the data of the dataset "+m.datasets[i].label.Value)
			continue
		}
		if err != nil {
			r.faults.Merge(diag.Pos{File: path}, err)
			continue
		}
		m.datasets[i].file = filepath.ToSlash(path)
		m.datasets[i].axes = map[axis][]float64{timeAxis: file.Matrix.First, spectralAxis: file.Matrix.Second}
	}
}
