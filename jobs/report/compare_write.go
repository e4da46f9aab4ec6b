package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/present/decimal"
)

// WriteSummary writes the comparison for a person to read.
func (c *Comparison) WriteSummary(w io.Writer) error {
	if c.refusal != nil {
		return c.refusal
	}
	rows := [][]string{c.row("", func(i int) string { return c.fits[i].Name })}
	for _, list := range [][]aligned{c.parameters, c.derived} {
		for _, q := range list {
			rows = append(rows, c.quantityRows(q)...)
		}
		if list != nil {
			rows = append(rows, nil)
		}
	}
	var b strings.Builder
	writeColumns(&b, append(rows, c.statisticsRows()...))
	b.WriteString("\nIn brackets: the shift from the first fit that has the estimate, in its standard errors.\n")
	if c.noCriteria != "" {
		writeLine(&b, "No AIC or BIC: "+c.noCriteria+".")
	}
	for _, t := range c.tests {
		b.WriteString("\n")
		pair := t.smaller.Name + " against " + t.larger.Name
		switch {
		case t.refusal != "":
			writeLine(&b,
				"No test of "+pair+": "+strings.TrimPrefix(t.refusal, t.smaller.Name+" and "+t.larger.Name+" are ")+".")
			continue
		case t.likelihoodRatio:
			writeLine(&b, fmt.Sprintf("Likelihood-ratio test of %s: χ²(%d) = %s, p = %s", pair, t.extra,
				decimal.Significant(t.statistic, 5), decimal.Significant(t.p, 3)))
		default:
			writeLine(&b, fmt.Sprintf("F test of %s: F(%d, %d) = %s, p = %s", pair, t.extra,
				t.larger.Report.Statistics.DOF, decimal.Significant(t.statistic, 5), decimal.Significant(t.p, 3)))
		}
		writeLine(&b, t.assumption())
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (c *Comparison) row(name string, cell func(fit int) string) []string {
	row := []string{name}
	for fit := range c.fits {
		row = append(row, cell(fit))
	}
	return row
}

func (c *Comparison) quantityRows(q aligned) (rows [][]string) {
	if len(q.entries) > mostLevels {
		// A fit in which it has one value still shows that.
		if at := slices.IndexFunc(q.entries, func(e entry) bool { return e.name == q.name }); at >= 0 {
			rows = append(rows, c.row(q.name, q.entries[at].cell))
		}
		return append(rows, c.row(q.name+"[…]", q.overview))
	}
	for _, e := range q.entries {
		rows = append(rows, c.row(e.name, e.cell))
	}
	return rows
}

func (e entry) text(fit int) string {
	if e.estimates[fit] == nil {
		return "-"
	}
	r := e.estimates[fit].row()
	return r.value + " " + strings.TrimSpace(r.stderr)
}

func (e entry) cell(fit int) string {
	text := e.text(fit)
	if shift := e.shift(fit); finite(shift) {
		text += " (" + signed(shift) + ")"
	}
	return text
}

func (q aligned) overview(fit int) string {
	var values int
	var largest entry
	size := -1.0
	for _, e := range q.entries {
		if e.estimates[fit] != nil && e.name != q.name {
			values++
		}
		if shift := math.Abs(e.shift(fit)); shift > size {
			largest = e
			size = shift
		}
	}
	switch {
	case values == 0:
		return "-"
	case size < 0:
		return count(values, "value")
	}
	return fmt.Sprintf("%s (up to %s, at %s)", count(values, "value"), signed(largest.shift(fit)),
		strings.Trim(largest.name[len(q.name):], "[]"))
}

const (
	// roundsToZero is the size below which two decimals show nothing.
	roundsToZero = 0.005
	// needsExponent is the size from which a shift would be too wide for its column.
	needsExponent = 1e6
)

func signed(x float64) string {
	switch size := math.Abs(x); {
	case size < roundsToZero:
		return "0.00"
	case size >= needsExponent:
		return fmt.Sprintf("%+.2e", x)
	}
	return fmt.Sprintf("%+.2f", x)
}

func (c *Comparison) statisticsRows() [][]string {
	of := func(fit int) Statistics { return c.fits[fit].Report.Statistics }
	rows := [][]string{
		c.row("Status", func(i int) string { return strings.ReplaceAll(string(c.fits[i].Report.Status), "_", " ") }),
		c.row("Observations", func(i int) string { return strconv.Itoa(of(i).Observations) }),
		c.row("Parameters", func(i int) string { return strconv.Itoa(of(i).Parameters) }),
		c.row("Degrees of freedom", func(i int) string { return strconv.Itoa(of(i).DOF) }),
		c.row("RSS", func(i int) string { return decimal.Significant(of(i).RSS, 6) }),
	}
	if slices.ContainsFunc(c.fits, func(f Named) bool { return f.Report.Statistics.Deviance != nil }) {
		rows = append(rows, c.row("Deviance", func(i int) string {
			return decimal.Significant(byDeviance.misfit(of(i)), 6)
		}))
	}
	if slices.ContainsFunc(c.fits, func(f Named) bool { return f.Report.Noise != nil }) {
		rows = slices.Insert(rows, 1, c.row("Noise", func(i int) string {
			return cmp.Or(string(c.fits[i].Report.model()), "normal")
		}))
	}
	if c.noCriteria != "" {
		return rows
	}
	criterion := func(name, key string) []string {
		least := math.Inf(1)
		for i := range c.fits {
			if x := c.fits[i].Report.Statistics.Value(key); finite(x) {
				least = min(least, x)
			}
		}
		return c.row(name, func(i int) string {
			switch x := c.fits[i].Report.Statistics.Value(key); {
			case !finite(x):
				return "n/a"
			case x-least < roundsToZero:
				return fmt.Sprintf("%.2f, lowest", x)
			default:
				return fmt.Sprintf("%.2f, %.2f more", x, x-least)
			}
		})
	}
	return append(rows, criterion("AIC", "aic"), criterion("BIC", "bic"))
}

func writeColumns(b *strings.Builder, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], cells(cell))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			line.WriteString(cell + padding(cell, widths[i]+3))
		}
		writeLine(b, line.String())
	}
}

// WriteJSON writes the comparison, with every level of every estimate.
func (c *Comparison) WriteJSON(w io.Writer) error {
	if c.refusal != nil {
		return c.refusal
	}
	e := newEncoder(w)
	e.object(func() {
		e.key("version").integer(Version)
		e.key("fits").list(len(c.fits), func(i int) { e.comparedFit(c.fits[i], c.noCriteria == "") })
		e.optionalText("criteria_refused", c.noCriteria)
		e.key("parameters").aligned(c.parameters)
		e.key("derived").aligned(c.derived)
		e.key("tests").list(len(c.tests), func(i int) { e.test(c.tests[i]) })
	})
	return e.finish()
}

func (e *encoder) comparedFit(f Named, criteria bool) {
	s := f.Report.Statistics
	if !criteria {
		s.AIC = math.NaN()
		s.BIC = math.NaN()
	}
	e.object(func() {
		e.key("name").text(f.Name)
		e.key("status").text(string(f.Report.Status))
		e.optionalText("noise", string(f.Report.model()))
		e.key("observations").integer(s.Observations)
		e.key("parameters").integer(s.Parameters)
		e.key("dof").integer(s.DOF)
		e.key("rss").number(s.RSS)
		e.optionalNumber("deviance", s.Deviance)
		e.key("aic").number(s.AIC)
		e.key("bic").number(s.BIC)
	})
}

func (e *encoder) aligned(list []aligned) {
	e.object(func() {
		for _, q := range list {
			for _, one := range q.entries {
				e.key(one.name).object(func() { e.entry(one) })
			}
		}
	})
}

func (e *encoder) entry(one entry) {
	var values, stderrs, shifts []float64
	for fit, estimate := range one.estimates {
		if estimate == nil {
			estimate = &Estimate{Value: math.NaN(), Stderr: math.NaN()}
		}
		values = append(values, estimate.Value)
		stderrs = append(stderrs, estimate.Stderr)
		shifts = append(shifts, one.shift(fit))
	}
	e.key("value").numbers(values)
	e.key("stderr").numbers(stderrs)
	e.key("shift").numbers(shifts)
}

func (e *encoder) test(t test) {
	e.object(func() {
		e.key("smaller").text(t.smaller.Name)
		e.key("larger").text(t.larger.Name)
		switch {
		case t.refusal != "":
			e.key("refused").text(t.refusal)
			return
		case t.likelihoodRatio:
			e.key("test").text("likelihood_ratio")
			e.key("dof").numbers([]float64{float64(t.extra)})
		default:
			e.key("test").text("F")
			e.key("dof").numbers([]float64{float64(t.extra), float64(t.larger.Report.Statistics.DOF)})
		}
		e.key("statistic").number(t.statistic)
		e.key("p").number(t.p)
		e.key("note").text(t.assumption())
	})
}
