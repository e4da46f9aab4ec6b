package page_test

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

// pageOf returns the page of a job whose data files lie in dir.
func pageOf(t *testing.T, job, dir string, threads int) string {
	t.Helper()
	j, err := jobs.Read(t.Context(), strings.NewReader(job), "job.yaml", dir, jobs.Options{Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	result, err := j.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	out := filepath.Join(t.TempDir(), "out")
	if err := result.Write(t.Context(), out); err != nil {
		t.Fatal(err)
	}
	return readFile(t, filepath.Join(out, "report.html"))
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// folderWith returns a new folder that holds one file.
func folderWith(t *testing.T, name, content string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return dir
}

// table returns a folder with d.csv.
func table(t *testing.T, header string, rows int, row func(i float64) string) string {
	t.Helper()
	lines := []string{header}
	for i := range rows {
		lines = append(lines, row(float64(i)))
	}
	return folderWith(t, "d.csv", strings.Join(lines, "\n")+"\n")
}

func cells(values ...float64) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", ",")
}

// wobble stands in for noise.
func wobble(i float64) float64 { return math.Sin(i*i*1.7+1) / 100 }

// element returns the content of the script element with an id.
func element(t *testing.T, page, id string) string {
	t.Helper()
	_, rest, found := strings.Cut(page, `id="`+id+`">`)
	if !found {
		t.Fatalf("the page has no %s", id)
	}
	content, _, _ := strings.Cut(rest, "</script>")
	return content
}

type numbers []float64

func (n *numbers) UnmarshalJSON(text []byte) error {
	var packed struct{ Float64 []byte }
	err := json.Unmarshal(text, &packed)
	for i := 0; i < len(packed.Float64); i += 8 {
		*n = append(*n, math.Float64frombits(binary.LittleEndian.Uint64(packed.Float64[i:])))
	}
	return err
}

type curves struct {
	X      struct{ Label string }
	Series []struct {
		Name string
		Fit  struct{ X, Y, Low, High numbers }
	}
}

type side struct {
	Label  string
	Values numbers
}

type response struct {
	Curves  *curves
	Scatter *struct{ Predictors []curves }
	Matrix  *struct{ First, Second side }
}

// firstResponse returns what the scripts are given of it.
func firstResponse(t *testing.T, page string) response {
	t.Helper()
	var data struct{ Responses []response }
	if err := json.Unmarshal([]byte(element(t, page, "data")), &data); err != nil {
		t.Fatal(err)
	}
	return data.Responses[0]
}

func layer(t *testing.T, page, id string) (values []float64) {
	t.Helper()
	raw, err := base64.StdEncoding.DecodeString(element(t, page, id))
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(raw); i += 4 {
		values = append(values, math.Float64frombits(uint64(binary.LittleEndian.Uint32(raw[i:]))<<32))
	}
	return values
}
