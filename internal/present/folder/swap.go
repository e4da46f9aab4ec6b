package folder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// beside is where the staging folder stands for an exchange, and the old
// results after it.
func (f *folder) beside() string {
	return filepath.Join(filepath.Dir(f.path), "."+filepath.Base(f.path)+stagingName)
}

// exchange swaps the folder with the staged one in a single step, if it can.
// It cannot at a mount point, under a read-only parent or on many network
// disks, and should not where that would take the working directory away.
func (f *folder) exchange() bool {
	staging := f.join(stagingName)
	old, err := os.Stat(f.path)
	if err != nil {
		return false
	}
	if here, err := os.Stat("."); err == nil && os.SameFile(here, old) {
		return false
	}
	if staged, err := os.Stat(staging); err != nil || !sameOwner(old, staged) {
		return false
	}
	// Locking the staged folder keeps the path locked after the exchange.
	if err := f.lock(staging); err != nil {
		return false
	}
	if err := os.Chmod(staging, old.Mode()); err != nil {
		return false
	}
	if err := os.Rename(staging, f.beside()); err != nil {
		return false
	}
	if exchangePaths(f.beside(), f.path) == nil {
		return true
	}
	_ = os.Rename(f.beside(), staging) // If this fails, so does the fallback.
	return false
}

type move struct{ from, to string }

// moves lists the renames that replace old results with staged ones. The last
// move, that of the manifest, commits them.
func (f *folder) moves(old, staged []string) []move {
	var moves []move
	for _, name := range old {
		moves = append(moves, move{f.join(name), f.join(stagingName, retiredName, name)})
	}
	for _, name := range staged {
		moves = append(moves, move{f.join(stagingName, name), f.join(name)})
	}
	return append(moves, move{f.join(stagingName, manifestName), f.join(manifestName)})
}

// repair leaves the folder with one whole set of results and nothing hidden.
// It can itself be interrupted and run again.
func (f *folder) repair() error {
	staging := f.join(stagingName)
	retired := filepath.Join(staging, retiredName)
	if exists(retired) && exists(filepath.Join(staging, manifestName)) {
		if err := f.undoMoves(staging, retired); err != nil {
			return err
		}
	}
	if err := os.RemoveAll(staging); err != nil && exists(staging) {
		return err
	}
	f.clearBeside()
	return nil
}

func (f *folder) undoMoves(staging, retired string) error {
	staged, err := listed(staging)
	if err != nil {
		return err
	}
	for _, name := range staged {
		if back := filepath.Join(staging, name); !exists(back) {
			if err := os.Rename(f.join(name), back); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	if err := f.takeBack(retired); err != nil {
		return err
	}
	return os.Remove(retired)
}

// takeBack moves what is in dir into the folder, overwriting nothing.
func (f *folder) takeBack(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		name := entry.Name()
		for exists(f.join(name)) {
			name += ".recovered"
		}
		if err := os.Rename(filepath.Join(dir, entry.Name()), f.join(name)); err != nil {
			return err
		}
	}
	return err
}

// clearBeside removes the results that lost an exchange. A file that the user
// saved among them at the last moment goes back to the folder. What cannot be
// cleared does no harm: it only prevents the next exchange.
func (f *folder) clearBeside() {
	dir := f.beside()
	if info, err := os.Lstat(dir); err != nil || !info.IsDir() {
		return
	}
	found, err := list(dir)
	if err != nil {
		return
	}
	for _, name := range found.results {
		if os.Remove(filepath.Join(dir, name)) != nil {
			return
		}
	}
	_ = f.takeBack(dir)
	_ = os.Remove(dir)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
