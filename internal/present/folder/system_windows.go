package folder

import (
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// lock locks dir until release, or returns errBusy. The lock is a file that
// cannot be shared, and that the system deletes when it is closed.
func (f *folder) lock(dir string) error {
	path := filepath.Join(dir, lockName)
	wide, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return err
	}
	handle, err := windows.CreateFile(wide, windows.GENERIC_WRITE, 0,
		nil, windows.OPEN_ALWAYS, windows.FILE_FLAG_DELETE_ON_CLOSE, 0)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return errBusy
	}
	if err != nil {
		return err
	}
	f.locks = append(f.locks, os.NewFile(uintptr(handle), path))
	return nil
}
