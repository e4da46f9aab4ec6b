// Package folder replaces the results in a folder, all or none.
//
// A manifest in the folder lists the files that were written there, and no
// other file is ever overwritten or removed. New files are first completed in
// a hidden staging folder. Then, if the folder holds nothing but results and
// the system can do it, the two are exchanged in one step. Otherwise the files
// are moved one by one, in an order that can be undone from any point, and the
// user's own files are never touched. Whatever a killed process leaves behind
// is undone or cleared by the next Check or Write.
//
// Files are not synced to the disk: that would take longer than a small fit,
// and guard only against a power cut in the seconds after it.
package folder

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/fitscript/fitscript/internal/diag"
)

// File is one file of a result folder.
type File struct {
	// Name has no directory part; see Names.
	Name  string
	Write func(io.Writer) error
}

// Write makes files the results in dir, which it creates if need be. After an
// error, dir is as it was. Writers to one folder take turns.
func Write(ctx context.Context, dir string, files []File) error {
	return explain(dir, write(ctx, dir, files))
}

func write(ctx context.Context, dir string, files []File) (err error) {
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = file.Name
	}
	if err := checkNames(names); err != nil {
		return err
	}
	f, err := open(ctx, dir)
	if err != nil {
		return err
	}
	defer func() { f.close(err == nil) }()

	if _, err := f.survey(names); err != nil {
		return err
	}
	if err := f.stage(ctx, files, names); err != nil {
		return err
	}
	// Staging can take a while, in which the user may have added files.
	found, err := f.survey(names)
	if err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if !found.others && f.exchange() {
		return nil
	}
	if err := os.Mkdir(f.join(stagingName, retiredName), 0o777); err != nil {
		return err
	}
	for _, m := range f.moves(found.results, names) {
		if err := os.Rename(m.from, m.to); err != nil {
			return err
		}
	}
	return nil
}

// Check reports whether Write is likely to succeed. It is cheap, and meant to
// be called before a long fit, with such file names as are known by then.
func Check(dir string, names ...string) error {
	ctx, cancel := context.WithCancel(context.Background())
	cancel() // Do not wait for another writer: it shows that writing works.
	f, err := open(ctx, dir)
	if errors.Is(err, context.Canceled) {
		return nil
	}
	if err != nil {
		return explain(dir, err)
	}
	defer f.close(false)
	if _, err := f.survey(names); err != nil {
		return explain(dir, err)
	}
	return explain(dir, os.Mkdir(f.join(stagingName), 0o777))
}

// explain words an error for the user, who knows dir but not the hidden paths.
func explain(dir string, err error) error {
	var fault *diag.Error
	switch {
	case err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.As(err, &fault):
		fault.Pos.File = filepath.Join(dir, fault.Pos.File)
		return fault
	}
	var onPath *fs.PathError
	if errors.As(err, &onPath) {
		err = onPath.Err
	}
	return fmt.Errorf("cannot write the results to %s: %w", diag.Printable(dir), err)
}
