package solver

// Sizes of the units of work. None depends on the number of threads.
const (
	blockRows       = 504   // evaluated and folded at once, in cache
	pieceRows       = 8064  // reduced to one triangle
	sharedPieceRows = 2016  // the same for several traces, whose basis stays in cache
	tileCells       = 32768 // observations projected on one basis
	leastTileTraces = 16    // enough to pay for that basis
	taskCells       = 4096  // enough to pay for handing a task to a goroutine
	cellCost        = 500   // in the units of an overhead
)

// piece is a range of a panel's rows, and what an orthogonal transformation Qᵀ
// reduces them to.
type piece struct {
	panel    int
	from, to int

	// r is QᵀA, by rows. It is triangular unless the piece is too short to reduce.
	r             []float64
	rows, columns int
	triangular    bool
	norms         []float64 // of A's columns
	// byColumn is r by columns, if its rows are to be narrowed.
	byColumn []float64
	// deferred says that A has only the value columns, even in a pass with derivatives.
	deferred bool

	z      []float64 // Qᵀy, rows of it for each trace
	traces []remainder
}

// remainder is what a trace holds beyond Qᵀy, as sums of squares.
type remainder struct {
	total    float64 // ‖y‖², or 0 if not yet known
	outside  float64 // ‖y‖² − ‖Qᵀy‖²
	rssError float64 // the rounding error of outside, if found by that difference
}

// tile is some of the traces of a piece.
type tile struct {
	piece    *piece
	from, to int
}

// part is one trace of a piece.
type part struct {
	piece *piece
	trace int
}

// reduced returns the part's Qᵀy.
func (pt part) reduced() []float64 { return pt.piece.z[pt.trace*pt.piece.rows:][:pt.piece.rows] }

// plan cuts a problem into pieces, and lists them by task and by group.
type plan struct {
	tasks  [][]tile
	groups [][]part
	// coefficients holds, for each panel, those of each trace in turn.
	coefficients [][]float64
}

func newPlan(p *Problem, numbers numbering, groups int) plan {
	pl := plan{groups: make([][]part, groups), coefficients: make([][]float64, len(p.Panels))}
	var space arena
	cells := taskCells
	for i := range p.Panels {
		panel := &p.Panels[i]
		form := panel.Form
		traces := len(panel.Traces)
		length := pieceRows
		sets := traces
		if panel.Uniform {
			sets = 1
		}
		pl.coefficients[i] = space.take(sets * (len(form.Values) + len(form.Slopes)))
		switch {
		case form.Whole:
			length = panel.rows()
		case traces > 1:
			length = sharedPieceRows
		}
		for from := 0; from < panel.rows(); from += length {
			pc := &piece{panel: i, from: from, to: min(from+length, panel.rows()), traces: make([]remainder, traces)}
			columns := form.Columns
			pc.deferred = defersDerivatives(panel, groups)
			if pc.deferred {
				columns = form.ValueColumns
			}
			rows := min(pc.to-from, columns)
			pc.r = space.take(rows * columns)
			pc.norms = space.take(columns)
			if isWorthNarrowing(rows, &panel.Traces[0]) {
				pc.byColumn = space.take(rows * columns)
			}
			pc.z = space.take(rows * traces)
			for t, trace := range panel.Traces {
				g := numbers.index(trace.Group)
				pl.groups[g] = append(pl.groups[g], part{pc, t})
			}
			each := max(leastTileTraces, tileCells/(pc.to-from))
			for t := 0; t < traces; t += each {
				if cells >= taskCells {
					pl.tasks = append(pl.tasks, nil)
					cells = 0
				}
				tl := tile{pc, t, min(t+each, traces)}
				last := len(pl.tasks) - 1
				pl.tasks[last] = append(pl.tasks[last], tl)
				cells += (tl.to - tl.from) * (pc.to - from + form.Columns)
				cells += int(min(form.Overhead/cellCost, taskCells))
			}
		}
	}
	return pl
}

// coefficientsOf returns where a trace's coefficients are kept.
func (s *Solver) coefficientsOf(panel, trace int) []float64 {
	p := &s.problem.Panels[panel]
	if p.Uniform {
		trace = 0
	}
	n := len(p.Form.Values) + len(p.Form.Slopes)
	return s.plan.coefficients[panel][trace*n:][:n]
}

// arena serves many small slices from few allocations.
type arena struct {
	free []float64
	size int
}

func (a *arena) take(n int) []float64 {
	if len(a.free) < n {
		const smallest, largest = 64, 1 << 15
		a.size = min(2*a.size+smallest, largest)
		a.free = make([]float64, max(n, a.size))
	}
	taken := a.free[:n:n]
	a.free = a.free[n:]
	return taken
}

// grown returns space with the length n, reallocating only if it must.
func grown[T int32 | float64 | []float64 | entry](space []T, n int) []T {
	if cap(space) < n {
		return make([]T, n)
	}
	return space[:n]
}
