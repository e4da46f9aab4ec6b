package spec

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// Largest is the most bytes that a job file may have.
const Largest = 64 << 20

// Origin says where a job comes from, and what is changed in it.
type Origin struct {
	// Name is what messages call the job, and Dir where its paths start.
	Name, Dir string
	// Set holds overrides of the form a.b=VALUE, whose paths start at the working directory.
	Set []string
}

// layers merges a job over those that it extends, and the overrides over that.
type layers struct {
	parser
	Origin
	// sources are the texts that make up the job.
	sources [][]byte
	// files names them, the job's own first.
	files []string
}

// read returns the tree of a file, merged over its base. Paths in it come to start
// at the job's folder; chain lists the files that extend it.
func (l *layers) read(name, folder string, source []byte, chain []string) *tree.Node {
	l.sources = append(l.sources, source)
	l.files = append(l.files, name)
	root, faults := parseTree(name, source)
	for _, fault := range faults {
		l.faults.Merge(fault.Pos, fault)
	}
	root = rebased(root, folder)
	at := slices.IndexFunc(root.Entries, func(e tree.Entry) bool { return e.Key.Value == "extends" })
	if at < 0 {
		return root
	}
	given := l.path(root.Entries[at])
	own := *root
	own.Entries = slices.Delete(slices.Clone(root.Entries), at, at+1)
	if given == nil {
		return &tree.Node{}
	}
	relative := join(folder, given.Value)
	file := filepath.FromSlash(relative)
	if !filepath.IsAbs(file) {
		file = filepath.Join(l.Dir, file)
	}
	const deepest = 32
	if slices.Contains(chain, file) || len(chain) == deepest {
		l.fault(given.Pos, given.Value+" extends itself, directly or through others",
			"let one of the files stand alone")
		return &tree.Node{}
	}
	base, err := readBase(file)
	if err != nil {
		l.fault(given.Pos, fmt.Sprintf("cannot read %s: %v", given.Value, err),
			"a path is relative to the file that names it")
		return &tree.Node{}
	}
	return merged(l.read(file, path.Dir(relative), base, append(chain, file)), &own, nil)
}

func readBase(file string) ([]byte, error) {
	info, err := os.Stat(file)
	if err == nil && (!info.Mode().IsRegular() || info.Size() > Largest) {
		return nil, errors.New("it is not a job file")
	}
	source, err := os.ReadFile(file)
	if system, ok := errors.AsType[*fs.PathError](err); ok {
		err = system.Err
	}
	return source, err
}

func join(folder, file string) string {
	if folder == "." || filepath.IsAbs(filepath.FromSlash(file)) {
		return file
	}
	return path.Join(folder, file)
}

// rebased returns a job's tree with a folder put before each path.
func rebased(root *tree.Node, folder string) *tree.Node {
	var source func(n *tree.Node) *tree.Node
	source = func(n *tree.Node) *tree.Node {
		if n.Kind != tree.Scalar {
			return changed(n, "file", source)
		}
		moved := *n
		moved.Value = join(folder, strings.TrimSpace(n.Value))
		moved.Locate = func(int) diag.Pos { return n.Pos }
		return &moved
	}
	if folder == "." {
		return root
	}
	within := func(key string, change func(*tree.Node) *tree.Node) func(*tree.Node) *tree.Node {
		return func(n *tree.Node) *tree.Node { return changed(n, key, change) }
	}
	noise := within("covariance", source)
	dataset := func(n *tree.Node) *tree.Node { return changed(source(n), "noise", noise) }
	root = changed(changed(root, "data", source), "datasets", within("", dataset))
	root = changed(changed(root, "predict", source), "calibrate", within("data", source))
	return changed(root, "noise", noise)
}

// changed returns a copy of a mapping in which the value of a key, or of every key
// if that is empty, has been changed. Aliases share nodes, so none is changed in place.
func changed(n *tree.Node, key string, change func(*tree.Node) *tree.Node) *tree.Node {
	own := *n
	own.Entries = slices.Clone(n.Entries)
	for i, e := range own.Entries {
		if key == "" || e.Key.Value == key {
			own.Entries[i].Value = change(e.Value)
		}
	}
	return &own
}

const overridePrefix = "--set "

// IsOverride reports whether a text comes from [Origin.Set].
func IsOverride(t diag.Text) bool { return strings.HasPrefix(t.Pos.File, overridePrefix) }

// override returns root with one a.b=VALUE merged over it.
func (l *layers) override(root *tree.Node, setting string) *tree.Node {
	l.sources = append(l.sources, []byte(setting))
	pos := diag.Pos{File: overridePrefix + setting}
	keys, text, found := strings.Cut(setting, "=")
	steps := strings.Split(keys, ".")
	if !found || slices.Contains(steps, "") || steps[0] == "extends" {
		l.fault(pos, "this cannot be set", "write keys joined by dots, = and a value, as in --set parameters.k.min=0")
		return root
	}
	over, faults := tree.Parse(pos.File, text)
	for _, fault := range faults {
		l.fault(fault.Pos, fault.Message, fault.Hint)
	}
	for _, key := range slices.Backward(steps) {
		over = mapping(diag.Text{Value: strings.TrimSpace(key), Pos: pos}, over)
	}
	folder := "."
	if dir, err := filepath.Abs(l.Dir); err == nil {
		if here, err := os.Getwd(); err == nil {
			if folder, err = filepath.Rel(dir, here); err != nil {
				folder = here
			}
		}
	}
	return merged(root, rebased(over, filepath.ToSlash(folder)), nil)
}

func mapping(key diag.Text, value *tree.Node) *tree.Node {
	return &tree.Node{
		Kind:    tree.Mapping,
		Text:    diag.Text{Pos: key.Pos},
		Entries: []tree.Entry{{Key: key, Value: value}},
	}
}

// rivals are keys of which a mapping has only one, so that each replaces the others.
var rivals = [][]string{{"data", "datasets"}, {"file", "table", "grid"}, {"sigma", "weight", "fwhm"}}

// mergedByName hold mappings whose keys are the user's names, which have no rivals.
var mergedByName = []string{
	"parameters", "let", "derived", "datasets", "table", "grid", "columns", "values", "initial", "sigma",
}

// merged returns over merged into base, at the place that keys lead to: mappings
// key by key, and anything else replaced.
func merged(base, over *tree.Node, keys []string) *tree.Node {
	if base.Kind == tree.Invalid {
		return base
	}
	if over.Kind != tree.Mapping {
		return over
	}
	base = longhand(base, keys)
	over = longhand(over, keys)
	if base.Kind != tree.Mapping {
		return over
	}
	// Names that the user chose are nobody's rivals.
	named := len(keys) > 0 && slices.Contains(mergedByName, keys[len(keys)-1])
	result := *over
	result.Entries = slices.DeleteFunc(slices.Clone(base.Entries), func(old tree.Entry) bool {
		return !named && slices.ContainsFunc(over.Entries, func(e tree.Entry) bool {
			return e.Key.Value != old.Key.Value && slices.ContainsFunc(rivals, func(set []string) bool {
				return slices.Contains(set, e.Key.Value) && slices.Contains(set, old.Key.Value)
			})
		})
	})
	inherited := len(result.Entries)
	for _, e := range over.Entries {
		at := slices.IndexFunc(result.Entries[:inherited], func(old tree.Entry) bool {
			return sameKey(old.Key.Value, e.Key.Value, keys)
		})
		if at < 0 {
			result.Entries = append(result.Entries, e)
			continue
		}
		if removes(e.Value, keys) {
			result.Entries = slices.Delete(result.Entries, at, at+1)
			inherited--
			continue
		}
		e.Value = merged(result.Entries[at].Value, e.Value, append(slices.Clip(keys), e.Key.Value))
		result.Entries[at] = e
	}
	return &result
}

// removes reports whether a value takes an inherited key away. An empty parameter
// is one without settings.
func removes(value *tree.Node, keys []string) bool {
	return (value.Kind == tree.Null || value.Kind == tree.List && len(value.Items) == 0) &&
		!slices.Equal(keys, []string{"parameters"})
}

// sameKey lets a step differ in its spaces, and a function in the names of its arguments.
func sameKey(a, b string, keys []string) bool {
	switch {
	case leadToSteps(keys):
		return strings.Join(strings.Fields(a), "") == strings.Join(strings.Fields(b), "")
	case len(keys) > 0 && keys[len(keys)-1] == "let" && strings.Contains(a, "(") && strings.Contains(b, "("):
		a, _, _ = strings.Cut(a, "(")
		b, _, _ = strings.Cut(b, "(")
	}
	return norm.NFC.String(a) == norm.NFC.String(b)
}

func leadToSteps(keys []string) bool {
	return slices.Equal(keys[max(0, len(keys)-2):], []string{"kinetics", "steps"})
}

// longhand writes a short form as the mapping that it stands for.
func longhand(n *tree.Node, keys []string) *tree.Node {
	switch {
	case n.Kind == tree.Scalar && (slices.Equal(keys, []string{"data"}) || len(keys) == 2 && keys[0] == "datasets"):
		return mapping(diag.Text{Value: "file", Pos: n.Pos}, n)
	case n.Kind == tree.Scalar && len(keys) == 2 && keys[0] == "parameters":
		return mapping(diag.Text{Value: "start", Pos: n.Pos}, n)
	case leadToSteps(keys):
		own := *n
		own.Entries = withoutOverriddenSteps(n.Entries)
		return &own
	case !slices.Equal(keys, []string{"parameters"}):
		return n
	}
	var quiet parser // the names are checked after the merge
	single := &tree.Node{Kind: tree.Mapping, Text: diag.Text{Pos: n.Pos}}
	for _, item := range quiet.items(tree.Entry{Value: n}) {
		entries := item.Value.Entries
		if item.Value.Kind == tree.Scalar {
			entries = []tree.Entry{{
				Key:   item.Value.Text,
				Value: &tree.Node{Kind: tree.Null, Text: diag.Text{Pos: item.Value.Pos}},
			}}
		}
		for _, e := range entries {
			for _, name := range quiet.split(e.Key) {
				single.Entries = append(single.Entries, tree.Entry{Key: name, Value: e.Value, Bare: e.Bare})
			}
		}
	}
	if len(quiet.faults) > 0 {
		return n
	}
	return single
}
