package page_test

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// findings is what testdata/probe.js reports.
type findings struct {
	Errors, Requests []string
	Title, Text      string
	// Titles has those of all figures, and Picked those that a click on the top
	// right of the first map changed.
	Titles, Picked []string
	// Saved and Names are the files that the buttons offer.
	Saved, Names []string
	// Foreign counts elements of kinds that the page does not make.
	Foreign int
}

func chromium(t *testing.T) string {
	t.Helper()
	if testing.Short() {
		t.Skip("starts a browser")
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("needs chromium on PATH")
	return ""
}

// browse opens a page, and checks what must hold of every one.
func browse(t *testing.T, browser, page string) (f findings) {
	t.Helper()
	probe := "<script>{" + readFile(t, "testdata/probe.js") + "}</script>"
	dir := folderWith(t, "report.html", strings.Replace(page, "</head>", probe+"</head>", 1))
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + filepath.Join(dir, "profile"),
		"--enable-logging=stderr", "--window-size=1200,900", "--virtual-time-budget=1000", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // It does not start as root otherwise.
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	var log bytes.Buffer
	command := exec.CommandContext(ctx, browser, append(args, filepath.Join(dir, "report.html"))...)
	command.Stderr = &log
	dom, err := command.Output()
	found := regexp.MustCompile(`\[findings ([\w+/=]+)\]`).FindSubmatch(dom)
	if err != nil || found == nil {
		t.Fatalf("no findings (%v):\n%s", err, &log)
	}
	text, err := base64.StdEncoding.DecodeString(string(found[1]))
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text, &f); err != nil {
		t.Fatal(err)
	}
	if console := regexp.MustCompile(`.*:CONSOLE.*`).FindAllString(log.String(), 5); len(
		console,
	)+len(
		f.Errors,
	)+len(
		f.Requests,
	)+f.Foreign > 0 {
		t.Errorf("console %q, errors %q, requests %q, %d foreign elements", console, f.Errors, f.Requests, f.Foreign)
	}
	if len(f.Saved) != len(f.Titles) {
		t.Fatalf("%d files from %d figures", len(f.Saved), len(f.Titles))
	}
	for i, saved := range f.Saved {
		var drawing struct {
			XMLName xml.Name `xml:"http://www.w3.org/2000/svg svg"`
			Title   string   `xml:"title"`
			Height  float64  `xml:"height,attr"`
			Texts   []string `xml:"text"`
		}
		if err := xml.Unmarshal([]byte(saved), &drawing); err != nil || drawing.Title != f.Titles[i] ||
			drawing.Height < 100 ||
			len(drawing.Texts) < 3 {
			t.Errorf("%s is saved as %+v (%v)", f.Titles[i], drawing, err)
		}
		if !regexp.MustCompile(`^[\pL\pN-]+\.svg$`).MatchString(f.Names[i]) {
			t.Errorf("%s is saved under the name %q", f.Titles[i], f.Names[i])
		}
	}
	return f
}

func (f findings) require(t *testing.T, titles ...string) {
	t.Helper()
	for _, title := range titles {
		if !slices.Contains(f.Titles, title) {
			t.Errorf("no figure %q among %q", title, f.Titles)
		}
	}
}

func TestTargetAnalysisInBrowser(t *testing.T) {
	const dir = "../../../examples/kinetic"
	f := browse(t, chromium(t), pageOf(t, readFile(t, dir+"/target.yaml"), dir, 0))
	f.require(
		t,
		"Data",
		"Residuals",
		"Singular values",
		"Vectors of the data",
		"Vectors of the residuals",
		"Normal quantile plot",
		"Concentrations",
		"Species-associated spectra",
		"Decay-associated spectra",
		"Correlations",
	)
	// The last wavelength and time of equilibrium.csv.
	if want := []string{"Data", "Residuals", "psi at wl = 765", "psi at t (ps) = 300"}; !slices.Equal(f.Picked, want) {
		t.Errorf("picking changed %q, want %q", f.Picked, want)
	}
}

func TestOddFitsInBrowser(t *testing.T) {
	browser := chromium(t)
	dir := table(t, "g,x,u,y", 30_000, func(i float64) string {
		return fmt.Sprintf("level %g,", math.Mod(i, 15)) + cells(i, wobble(i+0.5), math.Exp(-i/9000)+wobble(i))
	})
	f := browse(t, browser, pageOf(t, `
datasets:
  levels: {file: d.csv, model: y ~ a*exp(-k*x)}
  predictors: {file: d.csv, model: y ~ b*x + c*u}
  single: {table: {y: [1]}, model: y ~ m}
  redundant: {table: {x: [1, 2, 3], y: [0, 0, 0]}, model: y ~ p*x + q*x}
  tiny: {table: {x: [1700000000, 1700000001, 1700000002], y: [1e-60, 2e-60, NA]}, model: y ~ s*x}
parameters: {a: {per: g}, k: 0.0001, b: {}, c: {}, m: {}, p: {}, q: {}, s: {}}
fit: {starts: 1, max_iterations: 1}`, dir, 0))
	f.require(t, "Data and fit", "Data against fit", "Residuals against u", "a per g")
	for _, want := range []string{"Not converged", "undetermined", "30,000 observations are gathered", "6 of 15 curves"} {
		if !strings.Contains(f.Text, want) {
			t.Errorf("the page does not say %q", want)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const markup = `</script></title><b>"it's"</b><img src=x><!--<script>&amp;]]>`
	const literal = "</script><b>nothing</b>"
	browser, file := chromium(t), "it's &amp; more.csv"
	if filepath.Separator == '/' {
		file = `<img src=x>"` + file
	}
	quoted := func(prefix string) string { return `"` + strings.ReplaceAll(prefix+markup, `"`, `""`) + `"` }
	content := quoted("g") + "," + quoted("x") + "," + quoted("y") + "\n"
	for i := range 40 {
		content += quoted(fmt.Sprint("level", i%10)) + "," + cells(float64(i), float64(i)+wobble(float64(i))) + "\n"
	}
	text := func(prefix string) string { return strconv.Quote(prefix + markup) }
	f := browse(t, browser, pageOf(t, fmt.Sprintf(
		`
title: %s
datasets:
  %s: {file: %q, columns: {g: %s, x: %s, y: %s}}
let: {other: %q}
model: y ~ a + b*x*other + c*x^2
parameters: {a: {per: g, unit: %s}, b: {unit: %s}, c: {unit: "bell\a"}}`,
		text(
			"title",
		),
		text("dataset"),
		file,
		text("g"),
		text("x"),
		text("y"),
		"g != '"+literal+"'",
		text("unit"),
		text("slope"),
	), folderWith(t, file, content), 0))
	if f.Title != "title"+markup {
		t.Errorf("the title is %q", f.Title)
	}
	for _, want := range []string{"title" + markup, "Fit: dataset" + markup, "Scale of x" + markup, "Scale of y" + markup, "level3" + markup, "slope" + markup, literal, file} {
		if !strings.Contains(f.Text, want) {
			t.Errorf("the page does not say %q", want)
		}
	}
}
