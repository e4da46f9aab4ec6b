package data

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// randomRows returns the cells of a table whose columns are numbers (n),
// repeating labels (l) or distinct labels (d).
func randomRows(rng *rand.Rand, columns string, rows int) [][]string {
	cells := make([][]string, rows)
	for i := range cells {
		for _, c := range columns {
			cell := strconv.FormatFloat(rng.NormFloat64()*10, 'f', 2, 64)
			switch c {
			case 'l':
				cell = []string{"treated", "control"}[i%2]
			case 'd':
				cell = "plot" + string(rune('A'+i))
			}
			cells[i] = append(cells[i], cell)
		}
	}
	return cells
}

// slip returns a row with one mistake in or beside the number in column c.
func slip(rng *rand.Rand, row []string, c int) []string {
	row = slices.Clone(row)
	at := rng.IntN(len(row[c]) + 1)
	switch rng.IntN(6) {
	case 0:
		row[c] = row[c][:at] + string("lOx?.-'"[rng.IntN(7)]) + row[c][at:]
	case 1:
		row[c] = []string{"n/a", "error", "-", "#N/A", "#DIV/0!", "<0.5", "?"}[rng.IntN(7)]
	case 2:
		return slices.Delete(row, c, c+1)
	case 3:
		return slices.Insert(row, c, "7")
	case 4:
		if c > 0 && rng.IntN(2) == 0 {
			c--
		}
		if c+1 < len(row) {
			return slices.Replace(row, c, c+2, row[c]+row[c+1])
		}
	case 5:
		row[c] += " mM"
	}
	return row
}

func join(rows [][]string, delimiter string) string {
	var text strings.Builder
	for _, row := range rows {
		text.WriteString(strings.Join(row, delimiter) + "\n")
	}
	return text.String()
}

func TestARowWithASlipIsNeverDropped(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		columns := []string{"nn", "nnn", "nnnnnn", "nl", "ln", "dn", "nnl", "dnn", "nln"}[rng.IntN(9)]
		rows := randomRows(rng, columns, 4+rng.IntN(4))
		i, c := []int{0, 1, len(rows) - 1}[rng.IntN(3)], rng.IntN(len(columns))
		if columns[c] != 'n' {
			continue
		}
		rows[i] = slip(rng, rows[i], c)
		delimiter := []string{",", ";", "\t", " "}[rng.IntN(4)]
		text := join(rows, delimiter)
		if !strings.ContainsAny(strings.Join(rows[i], ""), "0123456789") && (len(rows[i]) < len(columns) || i == 0) {
			continue // with no number left, nothing tells it from a note or a header
		}
		if rng.IntN(3) > 0 {
			text = join([][]string{strings.Split("x y z u v w", " ")[:len(columns)]}, delimiter) + text
		}
		if file, err := Read(t.Context(), write(t, text), "f", Options{}); err == nil && file.Table.Rows != len(rows) {
			t.Errorf("%q reads as %s", text, describe(file))
		}
	}
}

func TestAMatrixWithASlipKeepsItsShape(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 1000 {
		width := 3 + rng.IntN(4)
		rows := randomRows(rng, strings.Repeat("n", width), 4+rng.IntN(3))
		for j := range rows[0] {
			rows[0][j] = strconv.Itoa(400 + 10*j)
		}
		rows[0][0] = "t"
		i := []int{0, 1, len(rows) - 1}[rng.IntN(3)]
		rows[i] = slip(rng, rows[i], 1+rng.IntN(width-1))
		text := join(rows, []string{",", ";", "\t", " "}[rng.IntN(4)])
		file, err := Read(t.Context(), write(t, text), "f", withAxes)
		if err == nil && (len(file.Matrix.First) != len(rows)-1 || len(file.Matrix.Second) != width-1 || file.Matrix.Missing != strings.Count(text, "#")) {
			t.Errorf("%q reads as %s", text, describe(file))
		}
	}
}
