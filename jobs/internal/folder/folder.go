// Package folder writes a result folder.
package folder

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
)

// File is one file of a result folder.
type File struct {
	// Name has no directory part; see Names.
	Name  string
	Write func(io.Writer) error
}

// Check reports whether Write is likely to succeed. It is cheap, and meant to
// be called before a long fit, with such file names as are known by then.
func Check(dir string, _ ...string) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return errors.New(dir + " is not a folder")
	}
	return nil
}

// Write makes files the results in dir.
func Write(ctx context.Context, dir string, files []File) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, file := range files {
		f, err := os.Create(filepath.Join(dir, file.Name))
		if err != nil {
			return err
		}
		if err := errors.Join(file.Write(f), f.Close(), ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}
