package spec

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/charset"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// Parse reads the job in source, and any that it extends. An error is a diag.List
// of the faults, in the order of each file.
func (o Origin) Parse(source []byte) (*Job, error) {
	l := layers{Origin: o}
	root := l.read(o.Name, ".", source, nil)
	for _, setting := range o.Set {
		root = l.override(root, setting)
	}
	if fault := checkVersion(root); fault != nil {
		// The rest may be right for that version.
		return nil, diag.List{fault}
	}
	p := parser{faults: l.faults}
	job := p.job(root)
	if len(p.faults) == 0 {
		job.findUses(root)
		job.Sources = l.sources
		job.files = l.files
		if o.Set == nil {
			job.files = job.files[1:]
		}
		return job, nil
	}
	slices.SortStableFunc(p.faults, func(a, b *diag.Error) int {
		return cmp.Or(strings.Compare(a.Pos.File, b.Pos.File), a.Pos.Line-b.Pos.Line, a.Pos.Column-b.Pos.Column)
	})
	return nil, p.faults
}

// parseTree decodes one file.
func parseTree(name string, source []byte) (*tree.Node, diag.List) {
	text, encoding, err := charset.Decode(source, "")
	if err != nil {
		var faults diag.List
		faults.Merge(diag.Pos{File: name}, err)
		return &tree.Node{}, faults
	}
	if encoding == charset.Windows1252 {
		if fault := checkCodePage(name, string(text)); fault != nil {
			return &tree.Node{}, diag.List{fault}
		}
	}
	return tree.Parse(name, string(text))
}

// parser collects faults while it reads on.
type parser struct {
	faults diag.List
	// refusals counts the values that could not be read, including those that
	// package tree refused.
	refusals int
	// constants is nil where only plain numbers are read.
	constants *constants
}

func (p *parser) fault(pos diag.Pos, message, hint string) {
	p.refusals++
	if len(p.faults) < tree.MostFaults {
		p.faults.Add(pos, message, hint)
	}
}

// checkCodePage doubts that text was Windows-1252 if, outside comments, it has
// a run of accented letters and signs that no Western language has.
func checkCodePage(name, text string) *diag.Error {
	const longestRun = 3
	for i, line := range strings.Split(text, "\n") {
		code, _, _ := strings.Cut(line, "#")
		run := 0
		for _, r := range code {
			run++
			if r <= unicode.MaxASCII || unicode.IsSpace(r) {
				run = 0
			}
			if run > longestRun {
				return diag.New(diag.Pos{File: name, Line: i + 1, Source: line},
					"the job is not in UTF-8, and its code page cannot be told", "save the file as UTF-8")
			}
		}
	}
	return nil
}

func checkVersion(root *tree.Node) *diag.Error {
	for _, e := range root.Entries {
		if e.Key.Value != "version" || e.Value.Kind == tree.Invalid {
			continue
		}
		if x, ok := parseNumber(e.Value.Value); !ok || x != 1 {
			return diag.New(e.Value.Pos, fmt.Sprintf("job version %q is not supported", e.Value.Value),
				"this fitscript reads version 1; a later version needs a newer fitscript")
		}
	}
	return nil
}

func (p *parser) job(root *tree.Node) *Job {
	if root.Kind == tree.Invalid {
		return nil
	}
	if root.Kind != tree.Mapping {
		message := "this is not a job file"
		if root.Kind == tree.Null {
			message = "the job is empty"
		}
		p.fault(root.Pos, message,
			`a job has lines such as "data: run.csv", "model: y ~ a + b*x" and "parameters: [a, b]"`)
		return nil
	}
	f := p.fields(tree.Entry{Value: root}, jobKeys)
	p.constants = &constants{let: f.get("let"), parameters: f.get("parameters")}
	job := &Job{
		Title:      p.label(f.get("title")),
		Lone:       f.has("data"),
		Let:        p.lets(f.get("let")),
		Model:      p.model(f.get("model")),
		Parameters: p.parameters(f.get("parameters")),
		Noise:      p.noise(f.get("noise")),
		Derived:    p.definitions(f.get("derived")),
		Fit:        p.fit(f.get("fit")),
		Datasets:   p.datasets(f.get("datasets")),

		Links:       p.links(f.get("link")),
		Scheme:      p.scheme(f),
		Constraints: p.expressions(f.get("constraints")),
		Simulate:    p.simulate(f.get("simulate")),
		Expect:      p.expressions(f.get("expect")),
		Penalties:   p.expressions(f.get("penalties")),

		Each:      p.text(f.get("each"), "the name of a column, or the word file"),
		Intervals: p.intervals(f.get("intervals")),
		Predict:   p.newData(f.get("predict")),
		Calibrate: p.calibrate(f.get("calibrate")),
		Select:    p.selection(f.get("select")),
	}
	p.exclude(f, "data", "datasets", "use data for one source and datasets for several")
	if data := f.get("data"); job.Lone {
		source, _ := p.data(data, dataKeys)
		job.Datasets = []Dataset{{Name: data.Key, Data: source}}
	} else if !f.has("datasets") && !f.partial {
		p.fault(root.Pos, "the job has no data", `add a line such as "data: run.csv"`)
	}
	job.Constants = p.constants.expressions()
	if len(p.faults) == 0 {
		p.checkOverrides(job, f, root.Pos)
		p.declarePhi(job)
		p.checkLinks(job)
		p.checkSchemeUsed(job)
		p.checkEquations(job)
		p.checkEffects(job)
		p.checkSelection(job)
	}
	return job
}

// checkOverrides sees that each dataset has a model, and that the job's model
// and noise apply to some dataset.
func (p *parser) checkOverrides(job *Job, f fields, start diag.Pos) {
	const example = `add a line such as "model: y ~ a*exp(-k*x)"`
	var usesModel, usesNoise bool
	for i, d := range job.Datasets {
		usesModel = usesModel || d.Model == nil
		usesNoise = usesNoise || d.Noise == nil || job.Noise.reaches(d.Noise) && job.Noise.Weight == nil
		switch noise := job.NoiseOf(i); {
		case noise.Kind == Loglik && (d.Model != nil || job.Model != nil):
			p.fault(noise.KindPos, `"loglik" takes the place of "model"`,
				"remove the model; a formula that loglik needs can go under let")
		case noise.Kind == Loglik:
		case d.Model != nil || job.Model != nil:
		case job.Lone:
			p.fault(start, "the job has no model", example)
		default:
			p.fault(d.Name.Pos, fmt.Sprintf("dataset %q has no model", d.Name.Value), example+", to it or to the job")
		}
	}
	if job.Model != nil && !usesModel {
		p.fault(f.get("model").Key.Pos, "this model is never used: every dataset has its own", "remove it")
	}
	if job.Noise != nil && !usesNoise {
		p.fault(f.get("noise").Key.Pos, "this noise is never used: every dataset has its own", "remove it")
	}
}

// exclude refuses key if other is given too.
func (p *parser) exclude(f fields, other, key, hint string) {
	if f.has(other) && f.has(key) {
		p.fault(f.get(key).Key.Pos, fmt.Sprintf("%q cannot be used together with %q", key, other), hint)
	}
}

func (p *parser) model(e tree.Entry) []diag.Text {
	var lines []diag.Text
	for _, item := range p.items(e) {
		if t := p.text(item, "of the form RESPONSE ~ EXPRESSION"); t != nil {
			lines = append(lines, *t)
		}
	}
	return lines
}

func (p *parser) definitions(e tree.Entry) []Definition {
	var list []Definition
	for _, entry := range p.entries(e) {
		if body := p.expression(entry); body != nil {
			list = append(list, Definition{trim(entry.Key), *body})
		}
	}
	return list
}

func (p *parser) lets(e tree.Entry) []Let {
	var list []Let
	var names []diag.Text
	for _, d := range p.definitions(e) {
		let := Let{Name: d.Name, Body: d.Body}
		if head := []rune(d.Name.Value); strings.ContainsAny(d.Name.Value, "()") {
			open := slices.Index(head, '(')
			last := len(head) - 1
			if open < 1 || slices.Index(head, ')') != last || slices.Contains(head[open+1:], '(') {
				p.fault(d.Name.Pos, fmt.Sprintf("%q is neither a name nor a function", d.Name.Value),
					"write name: … or name(a, b): …")
				continue
			}
			let.Name = trim(d.Name.Slice(0, open))
			let.Args = p.split(d.Name.Slice(open+1, last))
			p.distinct(let.Args, "argument")
		}
		list = append(list, let)
		names = append(names, let.Name)
	}
	p.distinct(names, "let name")
	return list
}
