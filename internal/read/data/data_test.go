package data

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/diag"
)

// grid returns random numbers, row after row, and their text.
func grid(rows, columns int, verb string) ([]float64, string) {
	rng := rand.New(rand.NewPCG(7, 8))
	values := make([]float64, rows*columns)
	var text []byte
	for i := range values {
		values[i] = rng.NormFloat64()
		text = append(fmt.Appendf(text, verb, values[i]), ',')
		if (i+1)%columns == 0 {
			text[len(text)-1] = '\n'
		}
	}
	return values, string(text)
}

func TestLargeTable(t *testing.T) {
	const rows = 150_000
	values, text := grid(rows, 2, "%.18e")
	text = "x,y\n" + text + "\n1,oops\nEnd\n"
	path := write(t, text)
	for _, threads := range []int{1, 3} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		file, err := Read(t.Context(), path, "f", Options{Threads: threads})
		runtime.ReadMemStats(&after)
		if err != nil {
			t.Fatal(err)
		}
		x, y := file.Table.Columns[0], file.Table.Columns[1]
		for i := range rows {
			if x.Numbers[i] != values[2*i] || y.Numbers[i] != values[2*i+1] {
				t.Fatalf("row %d is %v, %v", i, x.Numbers[i], y.Numbers[i])
			}
		}
		if pos := file.Table.Pos(y.FirstText); y.FirstText != rows || pos.Line != rows+3 || pos.Source != "1,oops" {
			t.Errorf("the text is in row %d, at %v", y.FirstText, pos)
		}
		if want := fmt.Sprintf("%x", sha256.Sum256([]byte(text))); file.SHA256 != want {
			t.Errorf("SHA256 = %s, want %s", file.SHA256, want)
		}
		if used, most := after.TotalAlloc-before.TotalAlloc, uint64(2*8*len(values)+10<<20); used > most {
			t.Errorf("allocated %d bytes, want at most %d", used, most)
		}
		if n := after.Mallocs - before.Mallocs; n > rows/10 {
			t.Errorf("%d allocations for %d rows", n, rows)
		}
	}
}

func TestLargeMatrix(t *testing.T) {
	const rows, width = 400, 401
	values, text := grid(rows, width, "%v")
	m := mustRead(t, "t"+strings.Repeat(",1", width-1)+"\n"+text, withAxes).Matrix
	for i, row := range slices.Collect(slices.Chunk(values, width)) {
		for j, want := range row[1:] {
			if m.First[i] != row[0] || m.Values[j*rows+i] != want {
				t.Fatalf("cell %d, %d differs", i, j)
			}
		}
	}
}

func TestGzip(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte("x,y\n" + strings.Repeat("1,2\n", 2000)))
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	file := mustRead(t, packed.String(), Options{})
	if file.Table.Rows != 2000 || file.SHA256 != fmt.Sprintf("%x", sha256.Sum256(packed.Bytes())) {
		t.Errorf("got %d rows and the digest %s", file.Table.Rows, file.SHA256)
	}
	checkRefusals(t, []refusal{{name: "cut short", text: packed.String()[:packed.Len()-4], says: "cut short"}})
}

func TestBinaryFilesAndLimits(t *testing.T) {
	checkRefusals(t, []refusal{
		{name: "xlsx", text: "PK\x03\x04\x14\x00", says: "workbook"},
		{name: "xls", text: "\xd0\xcf\x11\xe0\xa1\xb1", says: "save it as .xlsx"},
		{name: "npy", text: "\x93NUMPY\x01\x00", says: "NumPy"},
		{name: "HDF5", text: "\x89HDF\r\n\x1a\n", says: "to_csv"},
		{name: "NetCDF", text: "CDF\x01\x00\x00", says: "NetCDF"},
		{name: "other", text: "\x01\x02\x03\x04 1,2\n", says: "binary"},
		{name: "long line", text: "x\n" + strings.Repeat("1", maxLineBytes+windowSize), line: 2, says: "limit"},
		{name: "many columns", text: strings.Repeat("1,", maxColumns+1), line: 1, says: "limit"},
	})
}

func TestErrorsFromOutsideTheFileStayPlain(t *testing.T) {
	if _, err := Read(t.Context(), filepath.Join(t.TempDir(), "absent"), "f", Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an absent file gives %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, write(t, "1,2\n"), "f", Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled read gives %v", err)
	}
}

// The expected values are read from the files' own lines.
func TestInstrumentExports(t *testing.T) {
	const folder = "../../../../shared/data/public"
	if _, err := os.Stat(folder); err != nil {
		t.Skip("the instrument exports, which are not redistributable, are absent")
	}
	for _, want := range []struct {
		name          string
		rows, columns int
		first, last   float64 // of the second column
	}{
		{"exports/avantes-semicolon-decimal-comma.ttt", 1453, 5, 3.405, 21.385},
		{"exports/edinburgh-f980-irf.txt", 256, 2, 26, 26},
		{"exports/gnuplot-lcdemo.dat", 37, 5, 1.03307, 1.02231},
		{"exports/horiba-tcspc.txt", 4096, 2, 0, 0},
		{"exports/numpy-savetxt-impedance.csv", 66, 3, 4.949989776405060160e-02, 1.577148266048593317e-02},
		{"exports/oceanoptics-decimal-comma.txt", 2048, 2, 401.471, 25.222},
		{"exports/origin-fluoressence.txt", 151, 7, 700, 850},
		{"exports/r-write-csv-rownames.csv", 262, 6, 153, 8},
		{"exports/surface-xplorer-ta.csv", 299, 164, -0.98667, 1e-5},
		{"nist/BoxBOD.dat", 6, 2, 1, 10},
		{"nist/NoInt2.dat", 3, 2, 4, 6},
	} {
		file, err := Read(t.Context(), filepath.Join(folder, want.name), want.name, Options{})
		if err != nil {
			t.Error(err)
			continue
		}
		table := file.Table
		second := table.Columns[1].Numbers
		if table.Rows != want.rows || len(table.Columns) != want.columns || second[0] != want.first || second[table.Rows-1] != want.last {
			t.Errorf("%s: %d×%d, from %v to %v", want.name, table.Rows, len(table.Columns), second[0], second[table.Rows-1])
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range []string{
		"Title\nx,y,g\ns,V,\n1,2.5,\"a\nb\"\n3,NA,c\nEnd\n",
		"t;400;410\r\n0,5;1.234,5;2\r\n1;−3;\r\n",
		"# x y\n1 2 # c\n3\t4D0\n",
		"\n\nTime explicit\nIntervalnr 2\n0 1\n400 1\n2\nIntegrated fluorescence\n1 2\n",
		"d;t;y\n31/01/24;23:59:01,5;#NV\n1 Feb 2024 6:00 PM+01:00;0:01;2\n",
		array(f, "records"), array(f, "matrix"),
		"\xff\xfex\x00\n\x001\x00",
	} {
		f.Add(text, uint8(0))
		f.Add(text, uint8(1))
		f.Add(text, uint8(64))
	}
	f.Fuzz(func(t *testing.T, text string, flags uint8) {
		file, err := read(t, text, Options{
			Matrix:    flags&1 != 0,
			Guess:     flags>>6&1 != 0,
			Skip:      int(flags >> 1 & 1),
			HasSkip:   flags>>1&1 != 0,
			Decimal:   []string{"", "", ".", ","}[flags>>2&3],
			Delimiter: []string{"", ",", "tab", "space"}[flags>>4&3],
		})
		checkWhole(t, file, err)
	})
}

// checkWhole requires an error with a place, or a file whose parts agree.
func checkWhole(t *testing.T, file *File, err error) {
	t.Helper()
	switch _, placed := errors.AsType[*diag.Error](err); {
	case placed:
	case err != nil:
		t.Fatalf("an error with no place: %v", err)
	case file.Matrix != nil:
		m := file.Matrix
		if len(m.Values) == 0 || len(m.Values) != len(m.First)*len(m.Second) || m.Pos(len(m.First)-1, len(m.Second)-1).Line == 0 && !file.Reading.Array {
			t.Fatalf("a matrix of %d×%d has %d values", len(m.First), len(m.Second), len(m.Values))
		}
	default:
		for _, c := range file.Table.Columns {
			if codes, _ := c.Labels(); len(codes) != file.Table.Rows || len(c.Numbers) != file.Table.Rows || c.Missing < 0 {
				t.Fatalf("a table of %d rows has the column %+v", file.Table.Rows, c)
			}
		}
	}
}

func BenchmarkRead(b *testing.B) {
	for _, c := range []struct {
		name, verb    string
		rows, columns int
	}{
		{"table", "%.8g", 1_000_000, 2},
		{"table of 19 digits", "%.18e", 1_000_000, 2},
		{"matrix", "%.7g", 1001, 1001},
	} {
		b.Run(c.name, func(b *testing.B) {
			_, text := grid(c.rows, c.columns, c.verb)
			path := write(b, text)
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(b.Context(), path, "f", Options{Matrix: c.columns > 2, HasSkip: true}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
