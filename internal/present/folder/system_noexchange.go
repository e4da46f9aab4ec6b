//go:build !linux && !darwin

package folder

import (
	"errors"
	"io/fs"
)

func sameOwner(_, _ fs.FileInfo) bool { return false }

func exchangePaths(_, _ string) error { return errors.ErrUnsupported }
