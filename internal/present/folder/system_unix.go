//go:build linux || darwin

package folder

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// lock locks dir until release, or returns errBusy. The system drops the lock
// of a killed process. A disk that has no locks is used without.
func (f *folder) lock(dir string) error {
	file, err := os.Open(dir)
	if err != nil {
		return err
	}
	busy := errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
	locked, err := file.Stat()
	if err == nil {
		// The holder before us may have exchanged or removed the folder.
		if current, gone := os.Stat(dir); busy || gone != nil || !os.SameFile(locked, current) {
			err = errBusy
		}
	}
	if err != nil {
		_ = file.Close()
		return err
	}
	f.locks = append(f.locks, file)
	return nil
}

func sameOwner(a, b fs.FileInfo) bool {
	x, okX := a.Sys().(*syscall.Stat_t)
	y, okY := b.Sys().(*syscall.Stat_t)
	return okX && okY && x.Uid == y.Uid && x.Gid == y.Gid
}
