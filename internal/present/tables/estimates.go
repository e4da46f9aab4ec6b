package tables

import (
	"io"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/present/decimal"
	"github.com/fitscript/fitscript/internal/present/folder"
	"github.com/fitscript/fitscript/jobs/report"
)

// Estimates returns parameters.csv, with the scalar parameters and derived
// values, and for each grouping of the others a table such as per-wl.csv,
// with a row for each level. A fit that has them adds successive.csv and
// response-covariance.csv, predictions.csv, calibration.csv, profiles.csv, steps.csv and
// lasso-path.csv. Many fits have each.csv, and share one of each of the last five.
func Estimates(r *report.Report) []folder.File {
	if r.Each != "" {
		return append(eachFiles(r), inferences(r)...)
	}
	level := r.Intervals.Percent()
	var scalars []report.Quantity
	var groups [][]report.Quantity
	for _, q := range slices.Concat(r.Parameters, r.Deviations(), r.Derived) {
		i := slices.IndexFunc(groups, func(g []report.Quantity) bool { return slices.Equal(g[0].Per, q.Per) })
		switch {
		case len(q.Per) == 0:
			scalars = append(scalars, q)
		case i < 0:
			groups = append(groups, []report.Quantity{q})
		default:
			groups[i] = append(groups[i], q)
		}
	}
	files := []folder.File{{
		Name:  "parameters.csv",
		Write: func(w io.Writer) error { return writeScalars(w, scalars, level) },
	}}
	var names folder.Names
	for _, group := range groups {
		files = append(files, folder.File{
			Name:  names.New("per-"+strings.Join(group[0].Per, "-"), ".csv"),
			Write: func(w io.Writer) error { return WriteColumns(w, 0, groupColumns(group, level)) },
		})
	}
	if s := r.Successive; s != nil {
		files = append(files, folder.File{Name: "successive.csv", Write: func(w io.Writer) error {
			return WriteTable(w, 0, trajectories(s))
		}})
	}
	if c := r.ResponseCovariance; len(c.Names) > 0 {
		files = append(files, folder.File{Name: "response-covariance.csv", Write: func(w io.Writer) error {
			return WriteColumns(w, 0, covarianceColumns(c))
		}})
	}
	return append(files, inferences(r)...)
}

func trajectories(s *report.Successive) report.Table {
	table := report.Table{Per: []string{s.Over}, Levels: []report.Labels{s.Levels}}
	for _, t := range s.Trajectories {
		estimates := make([]report.Estimate, len(t.Values))
		for i, value := range t.Values {
			estimates[i] = report.Estimate{Value: value, Stderr: t.Stderrs[i]}
		}
		table.Columns = append(table.Columns, report.Column{Name: t.Name, Estimates: estimates})
	}
	return table
}

func covarianceColumns(c report.Covariance) []Column {
	columns := []Column{{Name: "response"}}
	for j, name := range c.Names {
		columns[0].appendLabel(report.Labels{Texts: c.Names}, j)
		values := make([]float64, len(c.Names))
		for i, row := range c.Matrix {
			values[i] = existing(row[j])
		}
		columns = append(columns, Column{Name: name, Values: values})
	}
	return columns
}

func writeScalars(w io.Writer, scalars []report.Quantity, level string) error {
	b := []byte("name,role,value,stderr,t,p,lower_" + level + ",upper_" + level + ",unit,note\n")
	for _, q := range scalars {
		for _, e := range q.Estimates {
			role := string(q.Role)
			if role == "" {
				role = "derived"
				e.T = math.NaN()
				e.P = math.NaN()
			}
			b = append(b, textCell(q.Name)+","+role...)
			for _, x := range []float64{e.Value, e.Stderr, e.T, e.P, e.Interval[0], e.Interval[1]} {
				b = appendNumber(append(b, ','), existing(x))
			}
			b = append(b, ","+textCell(q.Unit)+","+string(e.Note)+"\n"...)
		}
	}
	_, err := w.Write(b)
	return err
}

// groupColumns joins quantities on their levels, which differ where they
// belong to different datasets.
func groupColumns(group []report.Quantity, level string) []Column {
	labels := make([]Column, len(group[0].Per))
	for j, name := range group[0].Per {
		labels[j].Name = name
	}
	var estimates []Column
	rowOf := map[string]int{}
	var key []byte
	for _, q := range group {
		rows := make([]int, len(q.Estimates))
		for i := range rows {
			key = appendLevel(key[:0], q.Levels, i)
			row, seen := rowOf[string(key)]
			if !seen {
				row = len(rowOf)
				rowOf[string(key)] = row
				for j, l := range q.Levels {
					labels[j].appendLabel(l, i)
				}
			}
			rows[i] = row
		}
		estimates = append(estimates, quantityColumns(q, rows, len(rowOf), level)...)
	}
	return append(labels, estimates...)
}

// quantityColumns lays out a quantity's estimates in the given rows, of so many.
// It has a column of notes only if some level has one.
func quantityColumns(q report.Quantity, rows []int, length int, level string) []Column {
	var columns []Column
	for _, suffix := range []string{"", "_stderr", "_lower_" + level, "_upper_" + level, "_note"} {
		columns = append(columns, Column{Name: q.Name + suffix, Values: slices.Repeat([]float64{math.NaN()}, length)})
	}
	notes := &columns[len(columns)-1]
	for i, e := range q.Estimates {
		for j, x := range []float64{e.Value, e.Stderr, e.Interval[0], e.Interval[1]} {
			columns[j].Values[rows[i]] = existing(x)
		}
		if e.Note != "" {
			notes.Values[rows[i]] = float64(len(notes.Texts))
			notes.Texts = append(notes.Texts, string(e.Note))
		}
	}
	if notes.Texts == nil {
		return columns[:len(columns)-1]
	}
	return columns
}

func appendLevel(key []byte, columns []report.Labels, i int) []byte {
	for _, l := range columns {
		key = append(append(key, label(l, i)...), 0)
	}
	return key
}

func label(l report.Labels, i int) string {
	if l.Texts != nil {
		return l.Texts[i]
	}
	return string(decimal.Append(nil, l.Numbers[i]))
}

// appendLabel adds a row to a column of text. A number among such text is
// written as a number.
func (c *Column) appendLabel(l report.Labels, i int) {
	c.Values = append(c.Values, float64(len(c.Texts)))
	c.Texts = append(c.Texts, label(l, i))
}

// existing turns the report's other spelling of "no such number" into NaN.
func existing(x float64) float64 {
	if math.IsInf(x, 0) {
		return math.NaN()
	}
	return x
}
