package spec

import (
	"cmp"
	"fmt"
	"math"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// Intervals says how the uncertainty of the estimates is found.
type Intervals struct {
	// Pos is that of the method, if the job gives one.
	Pos    diag.Pos
	Method IntervalMethod
	// Level lies between 0 and 1, and is 0.95 unless the job says otherwise.
	Level float64
	// Samples counts the refits of a bootstrap.
	Samples int
	// Of names the parameters and derived values to profile, or is nil for all.
	Of []diag.Text
}

// Outside returns 1 − Level, without the rounding error of that subtraction.
func (i *Intervals) Outside() float64 { return math.Round((1-i.Level)*1e15) / 1e15 }

// IntervalMethod is spelled as in the job.
type IntervalMethod string

// The methods. Linear is the default.
const (
	Linear    IntervalMethod = "linear"
	Profile   IntervalMethod = "profile"
	Bootstrap IntervalMethod = "bootstrap"
	Sandwich  IntervalMethod = "sandwich"
)

// NewData is rows that are not fitted.
type NewData struct {
	Pos diag.Pos
	Data
}

// Calibrate asks for predictors to be estimated from new responses.
type Calibrate struct {
	NewData
	// Unknown is not empty.
	Unknown []diag.Text
	Method  CalibrationMethod
	// MethodPos is the position of the section if it names no method.
	MethodPos diag.Pos
}

// CalibrationMethod is spelled as in the job.
type CalibrationMethod string

// The methods. Classical is the default.
const (
	Classical         CalibrationMethod = "classical"
	InverseRegression CalibrationMethod = "inverse"
	Orthogonal        CalibrationMethod = "orthogonal"
	Discrete          CalibrationMethod = "discrete"
)

func (p *parser) intervals(e tree.Entry) Intervals {
	f := p.fields(e, intervalKeys)
	method := p.choice(f.get("method"), intervalMethods)
	level := p.number(f.get("level"))
	samples := p.count(f.get("samples"), 2)
	own := Intervals{
		Method:  cmp.Or(IntervalMethod(method), Linear),
		Level:   level.Or(0.95),
		Samples: samples.Or(1000),
		Of:      p.names(f.get("of")),
	}
	if method != "" {
		own.Pos = f.get("method").Value.Pos
	}
	const (
		mostSamples = 1_000_000
		rounding    = 1e-6 // of needed, which is a whole number at the usual levels
	)
	needed := 2 / (1 - own.Level) // for one sample in each tail
	if !(own.Level > 0 && own.Level < 1) {
		p.fault(level.Pos, fmt.Sprintf(`"level" cannot be %g`, own.Level), "write a fraction, such as 0.95")
	} else if own.Method == Bootstrap && (float64(own.Samples+1) < needed-rounding || own.Samples > mostSamples) {
		p.fault(own.Pos, fmt.Sprintf("%d samples cannot give a %.10g%% interval", own.Samples, 100*own.Level),
			fmt.Sprintf("give samples of about %.0f, and at most a million", 25*needed))
	}
	p.needs(f, "samples", own.Method == Bootstrap || method == "" && f.has("method"), "method: bootstrap")
	p.needs(f, "of", own.Method == Profile || method == "" && f.has("method"), "method: profile")
	p.distinct(own.Of, "name")
	return own
}

func (p *parser) newData(e tree.Entry) *NewData {
	if e.Value == nil || e.Value.Kind == tree.Null {
		return nil
	}
	data, _ := p.data(e, dataKeys)
	return &NewData{e.Key.Pos, data}
}

func (p *parser) calibrate(e tree.Entry) *Calibrate {
	if e.Value == nil || e.Value.Kind == tree.Null {
		return nil
	}
	before := p.refusals
	f := p.fields(e, calibrateKeys)
	data := p.newData(f.get("data"))
	unknown := p.names(f.get("unknown"))
	c := &Calibrate{
		Unknown:   unknown,
		Method:    cmp.Or(CalibrationMethod(p.choice(f.get("method"), calibrations)), Classical),
		MethodPos: e.Key.Pos,
	}
	p.distinct(unknown, "unknown")
	if p.refusals > before {
		return nil
	}
	if data == nil || unknown == nil {
		p.fault(e.Key.Pos, `calibrate needs "data" and "unknown"`,
			"write calibrate: {data: readings.csv, unknown: [conc]}")
		return nil
	}
	c.NewData = *data
	if f.has("method") {
		c.MethodPos = f.get("method").Value.Pos
	}
	return c
}
