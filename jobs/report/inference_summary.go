package report

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/present/decimal"
)

// mostRows is the number of rows up to which the summary lists predictions, readings or fits.
const mostRows = 20

// toList returns how many of some lines to write. One too many takes no more room than saying so.
func toList(lines, most int) int {
	if lines > most+1 {
		return most
	}
	return lines
}

func (r *Report) summarisePredictions(b *strings.Builder) {
	if len(r.Predictions) == 0 {
		return
	}
	listed := r.Predictions[:toList(len(r.Predictions), mostRows)]
	rows := [][]string{{"Prediction", "At", "Value", "± Std. error", r.Intervals.heading(), "For a new observation"}}
	for _, p := range listed {
		at := make([]string, min(len(p.At), mostPlaces))
		for i := range at {
			at[i] = p.At[i].Column + "=" + p.At[i].label()
		}
		if len(p.At) > mostPlaces {
			at = append(at, "…")
		}
		e := Estimate{Value: p.Value, Stderr: p.Stderr, Interval: p.Interval}
		if r.isShrunk() && finite(p.Value) {
			e.Note = NoteShrunk
		}
		cells := e.row()
		rows = append(rows, []string{
			rowName(p.Response, p.Row),
			strings.Join(at, ", "),
			cells.value,
			cells.stderr,
			cells.interval,
			decimal.Interval(p.Value, p.spread(), p.PredictionInterval),
		})
	}
	writeListing(b, rows, len(r.Predictions)-len(listed), "predictions.csv")
}

// mostPlaces is the number of columns by which the summary says where a prediction is.
const mostPlaces = 4

// spread is about the standard deviation of a new observation.
func (p Prediction) spread() float64 { return (p.PredictionInterval[1] - p.PredictionInterval[0]) / 4 }

func (r *Report) summariseCalibration(b *strings.Builder) {
	if len(r.Calibration) == 0 {
		return
	}
	listed := r.Calibration[:toList(len(r.Calibration), mostRows)]
	rows := [][]string{{"Calibration", "Value"}}
	for _, c := range listed {
		for _, u := range c.Unknowns {
			line := []string{rowName(u.Column, c.Row), u.Text}
			switch cells := (Estimate{Value: u.Number, Stderr: u.Stderr, Interval: u.Interval}).row(); {
			case u.Text != "":
			case !finite(u.Number) && u.uncertain():
				line = append(line[:1], c.absence(), "", cells.interval)
				rows[0] = append(rows[0][:2], "± Std. error", r.Intervals.heading())
			case !finite(u.Number):
				line[1] = c.absence()
			case !u.uncertain():
				line[1] = cells.value
			default:
				line = append(line[:1], cells.value, cells.stderr, cells.interval)
				rows[0] = append(rows[0][:2], "± Std. error", r.Intervals.heading())
			}
			rows = append(rows, line)
		}
	}
	writeListing(b, rows, len(r.Calibration)-len(listed), "calibration.csv")
}

// absence says why a reading has no estimate.
func (c Calibrated) absence() string {
	if len(c.Notes) == 0 {
		return string(NoteNoSolution)
	}
	return string(c.Notes[len(c.Notes)-1])
}

func rowName(name string, row int) string {
	return "  " + strings.TrimSuffix("row "+strconv.Itoa(row)+": "+name, ": ")
}

func (c Cell) label() string {
	if c.Text != "" {
		return c.Text
	}
	return decimal.Significant(c.Number, 10)
}

// writeListing writes a table whose first row is its heading, and says where more rows are.
func writeListing(b *strings.Builder, rows [][]string, more int, file string) {
	b.WriteString("\n")
	writeColumns(b, rows)
	if more > 0 {
		writeLine(b, fmt.Sprintf("  and %d more, in %s", more, file))
	}
}
