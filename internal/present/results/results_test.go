package results

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
	"github.com/fitscript/fitscript/internal/present/folder"
	"github.com/fitscript/fitscript/jobs/report"
)

// The first of the x = 1 ... 8 has the leverage 1/8 + 3.5²/42. The influence is from R.
func TestFittedFile(t *testing.T) {
	f := infertest.Fit(t, infertest.LineJob, infertest.LineData)
	in := &Input{Fit: f, Fitted: infertest.Fitted(t, f), Report: new(report.Report), Threads: 1}
	files := in.Files()
	at := slices.IndexFunc(files, func(file folder.File) bool { return file.Name == FittedFile })
	var text strings.Builder
	infertest.Must(t, files[at].Write(&text))
	lines := strings.Fields(text.String())
	if want := "row,x,data,fit,residual,leverage,studentised,deletion,cook"; lines[0] != want {
		t.Fatalf("got the header %s, want %s", lines[0], want)
	}
	var first []float64
	for cell := range strings.SplitSeq(lines[1], ",") {
		number, err := strconv.ParseFloat(cell, 64)
		infertest.Must(t, err)
		first = append(first, number)
	}
	infertest.Near(t, "the fit", first[:6], 1, 1, 2.9, 3, -0.1, 5.0/12)
	infertest.Near(t, "the influence", first[7:], -0.17142857, 0.15306122)
}
