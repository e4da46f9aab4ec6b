//go:build !linux && !darwin && !windows

package folder

// lock does nothing here, so two processes must not write one folder at once.
func (*folder) lock(string) error { return nil }
