package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
)

const manifestHeader = "# fitscript wrote these files, and replaces them on its next run."

func manifest(names []string) string {
	return strings.Join(slices.Concat([]string{manifestHeader}, names), "\n") + "\n"
}

// listed returns the names in the manifest of dir, if it has one. A name that
// could lead out of dir is left out.
func listed(dir string) ([]string, error) {
	text, err := os.ReadFile(filepath.Join(dir, manifestName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	lines := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	return slices.DeleteFunc(lines, func(line string) bool { return !validName(line) }), err
}

func validName(name string) bool {
	return filepath.IsLocal(name) && !strings.ContainsAny(name, "/\\\r\n") && name[0] != '.' && name[0] != '#'
}

func checkNames(names []string) error {
	seen := map[string]bool{}
	for _, name := range names {
		if !validName(name) || seen[fold(name)] {
			return fmt.Errorf("the file name %q is invalid or used twice", name)
		}
		seen[fold(name)] = true
	}
	return nil
}

// contents is what a folder holds.
type contents struct {
	// results names the files written earlier, ending with the manifest.
	results []string
	others  bool
}

func list(dir string) (contents, error) {
	var found contents
	ours, err := listed(dir)
	if err != nil {
		return found, err
	}
	entries, err := os.ReadDir(dir)
	var last []string
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name == stagingName || name == lockName:
		case name == manifestName:
			last = []string{name}
		case entry.Type().IsRegular() && slices.Contains(ours, name):
			found.results = append(found.results, name)
		default:
			found.others = true
		}
	}
	found.results = append(found.results, last...)
	return found, err
}

// survey lists the folder, and refuses if writing names would overwrite
// anything but earlier results.
func (f *folder) survey(names []string) (contents, error) {
	found, err := list(f.path)
	if err != nil || !found.others {
		return found, err
	}
	for _, name := range names {
		// Ask the file system, which may not tell letter cases apart.
		occupant, err := os.Lstat(f.join(name))
		if err != nil {
			continue
		}
		isOccupant := func(result string) bool {
			info, err := os.Lstat(f.join(result))
			return err == nil && fold(result) == fold(name) && os.SameFile(info, occupant)
		}
		if !slices.ContainsFunc(found.results, isOccupant) {
			return found, diag.New(diag.Pos{File: name},
				"the results would overwrite this, and fitscript has no record of writing it",
				"move or remove it, or "+elsewhere)
		}
	}
	return found, nil
}
