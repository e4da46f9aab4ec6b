package report

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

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
		return nil, diag.New(at, fmt.Sprintf("report version %d is not supported", version), "a later version needs a newer fitscript")
	}
	r := o.report()
	if err != nil {
		return nil, diag.New(at, "this is not a whole report: "+err.Error(), rewrite)
	}
	r.inferNotes()
	return r, nil
}

func (o object) report() (r *Report) {
	if each := o.get("each").text(); each != "" {
		r = &Report{Status: Status(o.need("status").text()), Each: each, Fits: o.need("fits").object().fits(), Warnings: o.get("warnings").warnings()}
	} else {
		r = o.fit()
	}
	r.Title, r.Intervals = o.get("title").text(), o.get("intervals").object().intervals()
	r.Provenance = o.need("provenance").object().provenance()
	return r
}

func (n node) warnings() (list []Warning) {
	for _, item := range n.list() {
		w := item.object()
		list = append(list, Warning{Code(w.need("code").text()), w.get("parameters").texts(), w.get("message").text()})
	}
	return list
}

func (o object) fit() *Report {
	r := &Report{
		Status:      Status(o.need("status").text()),
		Statistics:  o.need("statistics").object().statistics(),
		Parameters:  o.need("parameters").object().quantities(),
		Derived:     o.get("derived").object().quantities(),
		Correlation: Correlation(o.get("correlation").object().namedMatrix()),
		Solver:      o.get("solver").object().solver(),
		Warnings:    o.get("warnings").warnings(),

		Noise:              o.get("noise").object().noise(),
		ResponseCovariance: o.get("response_covariance").object().namedMatrix(),
		Successive:         o.get("successive").object().successive(),
		Selection:          o.get("selection").object().selection(),
		Integration:        o.get("integration").object().integration(),
	}
	for _, member := range o.get("singular_values").object().members {
		s := member.object()
		r.SingularValues = append(r.SingularValues, SingularValues{member.key, s.get("data").numbers(), s.get("residual").numbers()})
	}
	for _, member := range o.get("kinetics").object().members {
		r.Kinetics = append(r.Kinetics, member.object().kinetics())
	}
	o.inferences(r)
	o.conditions(r)
	o.checks(r)
	return r
}

func (o object) namedMatrix() Covariance {
	c := Covariance{Names: o.get("names").texts()}
	if size := len(c.Names); size > 0 {
		for _, row := range o.need("matrix").listOf(size) {
			c.Matrix = append(c.Matrix, row.numbersOf(size))
		}
	}
	return c
}

func (o object) checks(r *Report) {
	for _, item := range o.get("expectations").list() {
		e := item.object()
		r.Expectations = append(r.Expectations, Expectation{e.need("condition").text(), e.need("holds").boolean(), e.get("found").text()})
	}
	study := o.get("study").object()
	if study.present() || o.get("simulation").present() {
		s := o.need("simulation").object()
		seed, err := strconv.ParseUint(s.need("seed").text(), 10, 64)
		if err != nil {
			s.get("seed").fail("is not a whole number")
		}
		r.Simulation = &Simulation{Seed: seed, Replicates: s.get("replicates").integer(), Failed: s.get("failed").integer()}
	}
	for _, member := range study.members {
		fields := member.object()
		per, levels, rows := fields.levels()
		spreads := make([]Spread, rows)
		for field, key := range spreadKeys {
			for i, n := range fields.need(key).column(len(per) > 0, rows) {
				*spreads[i].fields()[field] = n.number()
			}
		}
		r.Study = append(r.Study, Studied{member.key, per, levels, spreads})
	}
}

func (o object) statistics() Statistics {
	return Statistics{
		Observations: o.need("observations").integer(), Parameters: o.need("parameters").integer(), DOF: o.need("dof").integer(),
		RSS: o.need("rss").number(), Objective: o.get("objective").number(), Sigma: o.get("sigma").number(),
		LogLikelihood: o.get("log_likelihood").number(), AIC: o.get("aic").number(), BIC: o.get("bic").number(),
		Chi2: o.get("chi2").optionalNumber(), Chi2P: o.get("chi2_p").optionalNumber(), RSquared: o.get("r_squared").optionalNumber(),
		Deviance: o.get("deviance").optionalNumber(), Dispersion: o.get("dispersion").optionalNumber(), Determinant: o.get("determinant").optionalNumber(),
	}
}

func (o object) quantities() (list []Quantity) {
	for _, member := range o.members {
		fields := member.object()
		q := Quantity{Name: member.key, Role: Role(fields.get("role").text()), Unit: fields.get("unit").text(), SD: fields.deviation()}
		if prior := fields.get("prior").object(); prior.present() {
			q.Prior = &Prior{Mean: prior.need("mean").number(), SD: prior.need("sd").number()}
		}
		var rows int
		q.Per, q.Levels, rows = fields.levels()
		q.Estimates = fields.estimates(len(q.Per) > 0, rows)
		list = append(list, q)
	}
	return list
}

func (o object) levels() (per []string, levels []Labels, rows int) {
	if per = o.get("per").texts(); per == nil {
		return nil, nil, 1
	}
	levels, items := make([]Labels, len(per)), o.need("levels").list()
	for _, item := range items {
		labels := []node{item}
		if len(per) > 1 {
			labels = item.listOf(len(per))
		}
		for column, label := range labels {
			levels[column].add(label)
		}
	}
	return per, levels, len(items)
}

// add appends a label, which must be of the same kind as the first.
func (l *Labels) add(label node) {
	if l.Texts != nil || l.Numbers == nil && label.starts('"') {
		l.Texts = append(l.Texts, label.text())
	} else {
		l.Numbers = append(l.Numbers, label.number())
	}
}

// column returns a field's value in each row. Without levels it is not a list.
func (n node) column(listed bool, rows int) []node {
	if listed {
		return n.listOf(rows)
	}
	return []node{n}
}

func (o object) estimates(listed bool, rows int) []Estimate {
	none := math.NaN()
	list := slices.Repeat([]Estimate{{Stderr: none, T: none, P: none, Interval: [2]float64{none, none}}}, rows)
	for i, n := range o.need("value").column(listed, rows) {
		list[i].Value = n.number()
	}
	for i, n := range o.get("stderr").column(listed, rows) {
		list[i].Stderr = n.number()
	}
	for i, n := range o.get("interval").column(listed, rows) {
		for side, end := range n.listOf(2) {
			list[i].Interval[side] = end.number()
		}
	}
	if !listed {
		list[0].T, list[0].P = o.get("t").number(), o.get("p").number()
	}
	return list
}

func (o object) kinetics() Kinetics {
	k := Kinetics{
		Dataset: o.key, Lifetimes: o.get("lifetimes").table(), Amplitudes: o.get("amplitudes").table(),
		Dispersion: o.get("dispersion").table(), Notes: o.get("notes").texts(),
	}
	for _, member := range o.get("spectra").object().members {
		s := member.object()
		k.Spectra = append(k.Spectra, Spectra{member.key, SpectraKind(s.get("kind").text()), s.get("states").table(), s.get("decays").table()})
	}
	return k
}

func (n node) table() (t Table) {
	o := n.object()
	var rows int
	t.Per, t.Levels, rows = o.levels()
	for _, member := range o.get("columns").object().members {
		t.Columns = append(t.Columns, Column{member.key, member.object().estimates(len(t.Per) > 0, rows)})
	}
	return t
}

func (o object) solver() Solver {
	return Solver{
		Method: o.get("method").text(), Jacobian: o.get("jacobian").text(), Reason: o.get("reason").text(),
		Iterations: o.get("iterations").integer(), Evaluations: o.get("evaluations").integer(), Starts: o.get("starts").integer(),
	}
}

func (o object) provenance() Provenance {
	p := Provenance{
		Fitscript: o.get("fitscript").text(), JobSHA256: o.get("job_sha256").text(),
		Observations: o.get("observations_digest").text(), Weights: o.get("weights_digest").text(),
	}
	for _, item := range o.get("data").list() {
		s := item.object()
		p.Data = append(p.Data, Source{Dataset: s.get("dataset").text(), File: s.get("file").text(), SHA256: s.get("sha256").text(), Read: s.get("read").text()})
	}
	return p
}

func (r *Report) inferNotes() {
	for _, f := range r.Fits {
		if f.Report != nil {
			f.Report.inferNotes()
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
	return slices.ContainsFunc(r.Warnings, func(w Warning) bool { return w.Code == code && slices.Contains(w.Parameters, parameter) })
}
