package folder

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/fitscript/fitscript/internal/diag"
)

// The names that this package keeps for itself all begin with reserved.
const (
	reserved     = ".fitscript-"
	manifestName = reserved + "files"
	stagingName  = reserved + "new"
	retiredName  = reserved + "old"
	lockName     = reserved + "lock"
)

const elsewhere = "send the results elsewhere with --out"

var errBusy = errors.New("another process is writing there")

// folder is a result folder that this process has locked.
type folder struct {
	// path is absolute, and has no symbolic links.
	path string
	// created lists the folders that open made, outermost first.
	created []string
	locks   []*os.File
}

func (f *folder) join(names ...string) string {
	return filepath.Join(f.path, filepath.Join(names...))
}

// open creates and locks dir, and repairs what a killed process left there.
func open(ctx context.Context, dir string) (*folder, error) {
	const (
		mostRetries  = 10 // bounds the loop where dir can never be made
		pollInterval = 10 * time.Millisecond
	)
	f := &folder{}
	for vanished := 0; ; {
		err := f.acquire(dir)
		if errors.Is(err, fs.ErrNotExist) && vanished < mostRetries {
			vanished++ // A process that had just made dir may have removed it.
			continue
		}
		if err == nil {
			err = f.repair()
		}
		if err == nil {
			return f, nil
		}
		if !errors.Is(err, errBusy) {
			f.release(false)
			return nil, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(pollInterval):
		}
	}
}

func (f *folder) acquire(dir string) error {
	if err := f.create(dir); err != nil {
		return err
	}
	var err error
	f.path, err = resolve(dir)
	if err == nil {
		err = f.lock(f.path)
	}
	return err
}

// create is os.MkdirAll, but remembers what it made.
func (f *folder) create(dir string) error {
	if info, err := os.Stat(dir); err == nil && info.IsDir() {
		return nil
	}
	if info, err := os.Lstat(dir); err == nil && !info.IsDir() {
		return diag.New(diag.Pos{}, "the results cannot go here: "+filepath.Base(dir)+" is not a folder",
			"move it away, or "+elsewhere)
	}
	if parent := filepath.Dir(filepath.Clean(dir)); parent != dir {
		if err := f.create(parent); err != nil {
			return err
		}
	}
	err := os.Mkdir(dir, 0o777)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err == nil {
		f.created = append(f.created, dir)
	}
	return err
}

// resolve follows links before it joins paths, since ".." after a link does
// not lead back.
func resolve(dir string) (string, error) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil || !filepath.IsLocal(dir) && dir[0] != '.' {
		return dir, err
	}
	here, err := os.Getwd()
	if err != nil {
		return "", err
	}
	here, err = filepath.EvalSymlinks(here)
	return filepath.Join(here, dir), err
}

// close completes or undoes a replacement, whichever the files call for.
func (f *folder) close(keep bool) {
	_ = f.repair() // The next open tries again, and reports a failure.
	f.release(keep)
}

// release unlocks the folder and, unless keep is set, removes the empty
// folders that open made.
func (f *folder) release(keep bool) {
	remove := func() {
		for i := len(f.created) - 1; i >= 0 && !keep; i-- {
			_ = os.Remove(f.created[i])
		}
	}
	// Under the lock, no other process can have begun to use the folder. But
	// on Windows the lock is a file in it.
	if runtime.GOOS == "windows" {
		defer remove()
	} else {
		remove()
	}
	for _, lock := range f.locks {
		_ = lock.Close()
	}
}
