package report

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/charset"
)

// Load reads the report in the file at path or, if that is a result folder, its
// report.json. Fields that this version does not know are passed over. A null
// becomes NaN, and each [Note] is inferred from the roles and warnings.
func Load(path string) (*Report, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "report.json")
	}
	const rewrite = "restore it from version control, or write it with fitscript run"
	at := diag.Pos{File: path}
	text, err := os.ReadFile(path)
	if system, ok := errors.AsType[*fs.PathError](err); ok {
		err = system.Err
	}
	if err == nil { // Some shells redirect output as UTF-16.
		text, _, err = charset.Decode(text, "")
	}
	if err != nil {
		return nil, diag.New(at, "cannot read the stored report: "+err.Error(), rewrite)
	}
	root := node{path: "the document", fault: &err}
	if err = json.Unmarshal(text, &root.raw); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			at.Line = 1 + bytes.Count(text[:max(syntax.Offset-1, 0)], []byte("\n"))
		}
		return nil, diag.New(at, "the report is damaged: "+err.Error(), rewrite)
	}
	o := root.object()
	if version := o.need("version").integer(); err == nil && version != Version {
		return nil, diag.New(at, fmt.Sprintf("report version %d is not supported", version),
			"a later version needs a newer fitscript")
	}
	r := new(Report)
	r.fields(place{in: &o})
	if err != nil {
		return nil, diag.New(at, "this is not a whole report: "+err.Error(), rewrite)
	}
	r.inferNotes()
	return r, nil
}

func (r *Report) inferNotes() {
	for _, f := range r.Fits {
		if f.Report != nil {
			f.Report.inferNotes()
		}
	}
	for _, q := range slices.Concat(r.Parameters, r.Derived) {
		switch {
		case q.SD == nil:
		case q.SD.Value == 0:
			q.SD.Note = NoteAtBound
		case !finite(q.SD.Stderr):
			q.SD.Note = NoteUndetermined
		}
	}
	for _, q := range r.Parameters {
		for i := range q.Estimates {
			switch e := &q.Estimates[i]; {
			case finite(e.Stderr):
			case q.Role == Dropped:
				e.Note = NoteDropped
			case !finite(e.Value):
				e.Note = NoteUnused
			case q.Role == Fixed:
				e.Note = NoteFixed
			case r.isShrunk() && e.Value == 0 && slices.Contains(r.Selection.Among, q.Name):
				e.Note = NoteDropped
			case r.isShrunk():
				e.Note = NoteShrunk
			case !r.Feasible():
				e.Note = NoteInfeasible
			case r.warns(AtBound, q.Name) && !r.warns(NotIdentifiable, q.Name):
				e.Note = NoteAtBound
			default:
				e.Note = NoteUndetermined
			}
		}
	}
}

func (r *Report) warns(code Code, parameter string) bool {
	return slices.ContainsFunc(r.Warnings, func(w Warning) bool {
		return w.Code == code && slices.Contains(w.Parameters, parameter)
	})
}
