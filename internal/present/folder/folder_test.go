package folder

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// texts maps paths to contents.
type texts map[string]string

var (
	first  = texts{"report.json": "1", "stale.csv": "1"}
	second = texts{"report.json": "2", "fresh.csv": "2"}
	users  = texts{"notes.txt": "mine", "plots/a.png": "mine"}
)

func (x texts) names() []string { return slices.Sorted(maps.Keys(x)) }

func (x texts) files() []File {
	var files []File
	for _, name := range x.names() {
		files = append(files, File{name, func(w io.Writer) error {
			_, err := io.WriteString(w, x[name])
			return err
		}})
	}
	return files
}

func (x texts) save(t *testing.T, dir string) {
	t.Helper()
	for name, text := range x {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expect checks that dir holds these results and these files of the user's,
// and that its parent holds nothing else.
func expect(t *testing.T, dir string, results, own texts) {
	t.Helper()
	want, got := texts{}, texts{}
	maps.Copy(want, own)
	maps.Copy(want, results)
	if results != nil {
		want[manifestName] = manifest(results.names())
	}
	must(t, filepath.WalkDir(filepath.Dir(dir), func(path string, entry fs.DirEntry, err error) error {
		name, _ := filepath.Rel(dir, path)
		if err == nil && (!entry.IsDir() || strings.Contains(name, reserved)) {
			text, _ := os.ReadFile(path)
			got[filepath.ToSlash(name)] = string(text)
		}
		return err
	}))
	if !maps.Equal(got, want) {
		t.Errorf("folder holds %q, want %q", got, want)
	}
}

// withResults runs a test on a folder of results alone, which can be
// exchanged, and on one shared with the user, which cannot.
func withResults(t *testing.T, test func(t *testing.T, dir string, own texts)) {
	t.Helper()
	for name, own := range map[string]texts{"alone": nil, "shared": users} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "job.fit")
			own.save(t, dir)
			must(t, Write(t.Context(), dir, first.files()))
			test(t, dir, own)
		})
	}
}

func TestReplace(t *testing.T) {
	withResults(t, func(t *testing.T, dir string, own texts) {
		must(t, Check(dir, second.names()...))
		expect(t, dir, first, own)
		must(t, os.Chmod(dir, 0o750))
		before, err := os.Stat(dir)
		must(t, err)
		must(t, Write(t.Context(), dir+string(filepath.Separator), second.files()))
		expect(t, dir, second, own)
		after, err := os.Stat(dir)
		must(t, err)
		if before.Mode() != after.Mode() {
			t.Errorf("mode changed from %v to %v", before.Mode(), after.Mode())
		}
		if own != nil && !os.SameFile(before, after) {
			t.Error("the user's folder was replaced")
		}
	})
}

func TestFailureKeepsOldResults(t *testing.T) {
	withResults(t, func(t *testing.T, dir string, own texts) {
		full := File{"z.csv", func(io.Writer) error { return syscall.ENOSPC }}
		if err := Write(t.Context(), dir, append(second.files(), full)); !errors.Is(err, syscall.ENOSPC) {
			t.Errorf("got %v, want a full disk", err)
		}
		expect(t, dir, first, own)

		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		endless := File{"z.csv", func(w io.Writer) (err error) {
			for cancel(); err == nil; {
				_, err = io.WriteString(w, "row\n")
			}
			return err
		}}
		if err := Write(ctx, dir, append(second.files(), endless)); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want cancellation", err)
		}
		expect(t, dir, first, own)
	})
}

func TestNoFolderIsLeftWithoutResults(t *testing.T) {
	root := t.TempDir()
	dir := filepath.Join(root, "a", "b", "job.fit")
	must(t, Check(dir))
	if Write(t.Context(), dir, []File{{"z.csv", func(io.Writer) error { return io.ErrShortWrite }}}) == nil {
		t.Error("no error")
	}
	if exists(filepath.Join(root, "a")) {
		t.Error("folders were left")
	}
}

func TestUsersFileIsNotOverwritten(t *testing.T) {
	for _, own := range []texts{{"fresh.csv": "mine"}, {"fresh.csv/inside": "mine"}} {
		dir := filepath.Join(t.TempDir(), "out")
		must(t, Write(t.Context(), dir, first.files()))
		own.save(t, dir)
		for _, err := range []error{Check(dir, "fresh.csv"), Write(t.Context(), dir, second.files())} {
			if err == nil || !strings.Contains(err.Error(), filepath.Join(dir, "fresh.csv")) {
				t.Errorf("got %v, want a refusal naming the file", err)
			}
		}
		expect(t, dir, first, own)
	}
}

func TestFileInPlaceOfFolder(t *testing.T) {
	dir := t.TempDir()
	users.save(t, dir)
	for _, path := range []string{"notes.txt", "notes.txt/below"} {
		if err := Check(filepath.Join(dir, path)); err == nil || !strings.Contains(err.Error(), "not a folder") {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestWorkingDirectory(t *testing.T) {
	withResults(t, func(t *testing.T, dir string, own texts) {
		t.Chdir(dir)
		must(t, Write(t.Context(), ".", second.files()))
		expect(t, dir, second, own)
		if !exists("fresh.csv") {
			t.Error("the working directory was replaced")
		}
	})
}

func TestSymbolicLink(t *testing.T) {
	withResults(t, func(t *testing.T, dir string, own texts) {
		link := filepath.Join(t.TempDir(), "link")
		if err := os.Symlink(dir, link); err != nil {
			t.Skip("no symbolic links here:", err)
		}
		must(t, Write(t.Context(), link, second.files()))
		expect(t, dir, second, own)
		_, err := os.Readlink(link)
		must(t, err)
	})
}

func TestNamesCannotLeaveTheFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "job.fit")
	outside := texts{"../outside": "mine"}
	outside.save(t, dir)
	texts{manifestName: "../outside\n"}.save(t, dir)
	must(t, Write(t.Context(), dir, first.files()))
	for _, bad := range []texts{outside, {"": ""}, {manifestName: ""}, {"a": "", "A": ""}} {
		if Write(t.Context(), dir, bad.files()) == nil {
			t.Errorf("%q was accepted", bad.names())
		}
	}
	expect(t, dir, first, outside)
}

// staged returns dir as it is just before the swap, and unlocked.
func staged(t *testing.T, dir string) *folder {
	t.Helper()
	f, err := open(t.Context(), dir)
	must(t, err)
	must(t, f.stage(t.Context(), second.files(), second.names()))
	f.release(true)
	return f
}

func TestKilledBetweenMoves(t *testing.T) {
	const moves = 6 // Two files and a manifest go, and as many come.
	for done := range moves + 1 {
		withResults(t, func(t *testing.T, dir string, own texts) {
			f := staged(t, dir)
			must(t, os.Mkdir(f.join(stagingName, retiredName), 0o777))
			found, err := list(dir)
			must(t, err)
			for _, m := range f.moves(found.results, second.names())[:done] {
				must(t, os.Rename(m.from, m.to))
			}
			must(t, Check(dir))
			if done < moves {
				expect(t, dir, first, own)
			} else {
				expect(t, dir, second, own)
			}
		})
	}
}

func TestKilledAroundExchange(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "job.fit")
	must(t, Write(t.Context(), dir, first.files()))
	f := staged(t, dir)
	must(t, os.Rename(f.join(stagingName), f.beside()))
	must(t, Check(dir))
	expect(t, dir, first, nil)

	f = staged(t, dir)
	users.save(t, dir) // Saved after the last survey.
	if !f.exchange() {
		t.Skip("this disk cannot exchange folders")
	}
	f.release(true)
	must(t, Check(dir))
	expect(t, dir, second, users)
}

func TestWritersTakeTurns(t *testing.T) {
	if !slices.Contains([]string{"linux", "darwin", "windows"}, runtime.GOOS) {
		t.Skip("no locks on this system")
	}
	withResults(t, func(t *testing.T, dir string, own texts) {
		version := func(v string) texts { return texts{"report.json": v, v + ".csv": v} }
		var writers sync.WaitGroup
		for i := range 8 {
			writers.Go(func() {
				if err := errors.Join(Check(dir), Write(t.Context(), dir, version(fmt.Sprint(i)).files())); err != nil {
					t.Error(err)
				}
			})
		}
		writers.Wait()
		last, err := os.ReadFile(filepath.Join(dir, "report.json"))
		must(t, err)
		expect(t, dir, version(string(last)), own)
	})
}

func TestNames(t *testing.T) {
	var names Names
	for _, c := range [][2]string{
		{"fitted-run1", "fitted-run1.csv"},
		{"fitted-RUN1", "fitted-RUN1-2.csv"},
		{"../a b:c", "___a_b_c.csv"},
		{"per-λ", "per-λ.csv"},
		{"-x", "_x.csv"},
		{"com1", "_com1.csv"},
		{"", "_.csv"},
		{strings.Repeat("x", 300), strings.Repeat("x", 100) + ".csv"},
	} {
		if got := names.New(c[0], ".csv"); got != c[1] {
			t.Errorf("New(%q) = %q, want %q", c[0], got, c[1])
		}
	}
}
