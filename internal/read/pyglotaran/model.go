package pyglotaran

import "github.com/fitscript/fitscript/internal/diag"

// model is a model file. A diag.Text in it is a label, of a parameter unless its
// name says otherwise; an optional one that is not given has an empty Value.
type model struct {
	datasets    []*dataset
	constraints []constraint
	relations   []relation
	penalties   []penalty
	weights     []weight
	// unknownInWeights are labels of datasets that only weights have, as when one has been commented out.
	unknownInWeights []diag.Text
}

// axis is an axis of the data, by its name in the job.
type axis string

const (
	timeAxis     axis = "t"
	spectralAxis axis = "wl"
)

func (a axis) other() axis {
	if a == timeAxis {
		return spectralAxis
	}
	return timeAxis
}

type group struct {
	label       diag.Text
	nonNegative bool
	// Linking is automatic if neither is set.
	linked, unlinked bool
}

type dataset struct {
	label diag.Text
	group *group
	// along is the model axis, over which parts run. globalParts run over the other.
	along              axis
	parts, globalParts []part
	scale              diag.Text
	input              *input
	irf                *irf
	axisInverted       bool
	axisScale          float64

	file string
	axes map[axis][]float64
	// levels has the linked value of each point of the global axis. It is nil with globalParts.
	levels []float64
}

// part is a megacomplex as a dataset uses it.
type part struct {
	*megacomplex
	scale diag.Text
}

// The types of megacomplex.
const (
	decayType       = "decay"
	parallelType    = "decay-parallel"
	sequentialType  = "decay-sequential"
	baselineType    = "baseline"
	artifactType    = "coherent-artifact"
	oscillationType = "damped-oscillation"
	pfidType        = "pfid"
	spectralType    = "spectral"
	guideType       = "clp-guide"
)

type megacomplex struct {
	label diag.Text
	kind  string
	// along is empty if any axis will do.
	along axis
	// columns are the labels of compartments, oscillations, shapes or a guide's target.
	columns            []diag.Text
	transfers          []transfer
	rates, frequencies []diag.Text
	shapes             []*shape
	order              int
	width              diag.Text
	// faults count only if a dataset uses it.
	faults diag.List
}

// transfer is an entry of a K matrix. One from a compartment to itself is a loss.
type transfer struct {
	from, to string
	rate     diag.Text
}

// input is an initial concentration.
type input struct {
	label                          diag.Text
	compartments, amounts, exclude []diag.Text
}

type irf struct {
	label diag.Text
	// centers and widths are of one length, as scales is unless it is empty.
	centers, widths, scales []diag.Text
	shifts                  []diag.Text
	normalize               bool
	backsweep               diag.Text

	reference                         diag.Text
	centerDispersion, widthDispersion []diag.Text
	inWavenumber                      bool
}

type shape struct {
	kind                                 string
	amplitude, location, width, skewness diag.Text
}

type constraint struct {
	target diag.Text
	// only makes the target 0 outside the intervals, and not inside.
	only      bool
	intervals []interval
}

type relation struct {
	source, target, factor diag.Text
	intervals              []interval
}

type penalty struct {
	source, target, factor           diag.Text
	sourceIntervals, targetIntervals []interval
	weight                           float64
}

type weight struct {
	datasets []*dataset
	// Each has at most one interval.
	globalInterval, modelInterval []interval
	value                         float64
}
