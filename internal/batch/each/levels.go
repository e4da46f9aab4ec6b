package each

import (
	"cmp"
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/present/decimal"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/jobs/report"
)

// level is the rows or lines of one source that have one value of the column.
type level struct {
	name string
	part
	// wanted says that where holds somewhere in it.
	wanted bool
}

// strays counts the rows that belong to no fit, and describes the first few.
type strays struct {
	count int
	first []string
}

func (s *strays) add(f *frame.Frame, along frame.Domain, at int) {
	const named = 3
	s.count++
	if s.count > named {
		return
	}
	if along == frame.AlongLines {
		s.first = append(s.first, f.Describe(0, at))
	} else {
		s.first = append(s.first, f.Describe(at, 0))
	}
}

func (p *Plan) warnOf(s strays, reason, advice string) {
	if s.count == 0 {
		return
	}
	rows := fmt.Sprint(s.count, " rows")
	where := strings.Join(s.first, "; ")
	if s.count == 1 {
		rows = "1 row"
	} else if s.count > len(s.first) {
		where += "; and others"
	}
	p.warnings = append(p.warnings, report.Warning{Code: report.DroppedObservations,
		Message: fmt.Sprintf("%s %s: %s. Check those cells of %s%s.",
			rows, reason, where, p.whole.Job.Each.Value, advice)})
}

// levels returns those that where leaves, in order of appearance, and notes the rows without one.
func (c *column) levels(missing *strays) []*level {
	f := c.frame
	along := c.values.Domain
	var cutter *frame.Cutter
	if along != 0 {
		cutter = f.Source().Cutter(along)
	}
	var levels []*level
	byValue := make(map[float64]*level)
	for at, value := range c.values.Data {
		if math.IsNaN(value) {
			if c.isWanted(at) {
				missing.add(f, along, at)
			}
			continue
		}
		l := byValue[value]
		if l == nil {
			l = &level{name: c.name(value), part: part{whole: f.Source(), cutter: cutter}}
			byValue[value] = l
			levels = append(levels, l)
		}
		l.at = append(l.at, at)
		l.wanted = l.wanted || c.isWanted(at)
	}
	return slices.DeleteFunc(levels, func(l *level) bool { return !l.wanted })
}

func (c *column) name(value float64) string {
	switch {
	case c.texts != nil:
		return c.texts[int(value)]
	case value == 0:
		return "0" // one zero, not two
	case math.Abs(value) >= 1e-6 && math.Abs(value) < 1e21:
		// This is how a number among texts is spelt, which another dataset may hold.
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return string(decimal.Append(nil, value))
}

// isWanted reports whether where holds in some cell of a row or line.
func (c *column) isWanted(at int) bool {
	if c.where == nil {
		return true
	}
	rows := [2]int{0, c.frame.Rows}
	lines := [2]int{0, c.frame.Lines}
	switch c.values.Domain {
	case frame.AlongRows:
		rows = [2]int{at, at + 1}
	case frame.AlongLines:
		lines = [2]int{at, at + 1}
	}
	for line := lines[0]; line < lines[1]; line++ {
		for row := rows[0]; row < rows[1]; row++ {
			if math.Abs(c.where.At(row, line)) > 0 {
				return true
			}
		}
	}
	return false
}

func (p *Plan) divideByLevel() error {
	job := p.whole.Job
	byName := make(map[string]*group)
	anyText := false
	var missing strays
	var causes diag.List // of there being no level
	p.linker = p.newLinker()
	for i, s := range p.whole.Sources {
		d := &job.Datasets[i]
		c, err := newColumn(job, s, d.Name.Value, p.lets(i), d.Where)
		if err != nil {
			return err
		}
		if v := s.Covariance; v != nil && s.Matrix == nil && c.values.Domain != 0 && v.SymmetricDim()%s.Cells() != 0 {
			return diag.New(job.NoiseOf(i).Argument.Pos, fmt.Sprintf(
				"the covariance matrix %s is %d×%[2]d, but the data have %d rows", v.File, v.SymmetricDim(), s.Cells()),
				"with each, give it a row and a column for every row of the data, in their order")
		}
		if err := p.link(c, d.Name.Value); err != nil {
			return err
		}
		causes.Merge(job.Each.Pos, c.unmatched().Err())
		anyText = anyText || c.texts != nil
		for _, l := range c.levels(&missing) {
			if byName[l.name] == nil {
				byName[l.name] = p.newGroup(l.name)
			}
			byName[l.name].parts[i] = l.part
		}
	}
	if len(p.groups) == 0 {
		causes.Add(job.Each.Pos, "no level is left of "+job.Each.Value, "check where and the missing cells")
		return causes
	}
	p.warnOf(missing, "left out for a missing level", "")
	if !anyText {
		p.sortByNumber()
	}
	return nil
}

func (p *Plan) sortByNumber() {
	numbers := make(map[*group]float64, len(p.groups))
	for _, g := range p.groups {
		numbers[g], _ = strconv.ParseFloat(g.name, 64) // it was written from one
	}
	slices.SortFunc(p.groups, func(a, b *group) int { return cmp.Compare(numbers[a], numbers[b]) })
	for _, g := range p.groups {
		p.numbers = append(p.numbers, numbers[g])
	}
}

// share gives each group its own new rows if they have the column, and otherwise all.
func (p *Plan) share(s *frame.Source, d *spec.NewData, of func(*group) *part) error {
	if s == nil {
		return nil
	}
	job := p.whole.Job
	if !slices.ContainsFunc(reach(job.Let, []diag.Text{*job.Each}), s.Holds) {
		for _, g := range p.groups {
			of(g).whole = s
		}
		return nil
	}
	c, err := newColumn(job, s, s.Dataset, job.Let, d.Where)
	if err != nil {
		return err
	}
	if c.texts == nil {
		c.relevel(p.linker.Level)
	}
	byName := p.spellings()
	var unmatched strays
	for _, l := range c.levels(&unmatched) {
		if g := byName[l.name]; g != nil {
			l.at = slices.Sorted(slices.Values(slices.Concat(l.at, of(g).at))) // A file has several spellings.
			*of(g) = l.part
			continue
		}
		for _, at := range l.at {
			unmatched.add(c.frame, c.values.Domain, at)
		}
	}
	names := make([]string, len(p.groups))
	for i, g := range p.groups {
		names[i] = g.name
	}
	p.warnOf(unmatched, "to "+s.Dataset+" left out for want of a fit at that level",
		"; the levels are "+diag.Enumerate(names, 12))
	return nil
}

// spellings finds a group by its name, and a file also by a base name that no other has.
func (p *Plan) spellings() map[string]*group {
	byName := make(map[string]*group, len(p.groups))
	for i := 0; i < len(p.groups) && p.areFiles; i++ {
		base := path.Base(p.groups[i].name)
		if _, isShared := byName[base]; isShared {
			byName[base] = nil
		} else {
			byName[base] = p.groups[i]
		}
	}
	for _, g := range p.groups {
		byName[g.name] = g
	}
	return byName
}
