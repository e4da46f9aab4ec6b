// Package bordered solves linear least-squares problems whose matrix is bordered
// block-diagonal: each group of rows has unknowns of its own, and all share
// those of the border.
//
//	⎡A₁       B₁⎤ ⎡x₁⎤   ⎡b₁⎤
//	⎢   A₂    B₂⎥ ⎢x₂⎥ ≈ ⎢b₂⎥
//	⎣      ⋱  ⋮ ⎦ ⎣xᴮ⎦   ⎣⋮ ⎦
//
// Rows are reduced by orthogonal transformations as they arrive, to a trapezoid
// for each group and one triangle for the border. Unknowns are numbered group by
// group, the border last. A few further rows, the links, may span all groups.
// Results do not depend on the number of threads.
package bordered

import (
	"context"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/parallel"
)

// Block counts the unknowns of a group or of the border.
type Block struct {
	Size int
	// Leading counts those at its start that [System.Norms] projects out.
	Leading int
}

// System is one least-squares problem, and the space to solve it in.
type System struct {
	// Noise is the rounding error in each unknown's column, as a norm. The caller
	// sets it, to 0 only for a column of zeros; it decides which columns count as
	// dependent.
	Noise []float64
	// Sweeps counts the times that solutions have passed through all the groups.
	Sweeps int

	groups  []group
	border  group
	chunks  []int // the first group of each task, and the end
	threads int

	built, work []float64 // the trapezoids as built, and as a solution leaves them
	// unchanged is the border as built, if its corner has been replaced since.
	unchanged []float64
	partial   []float64 // a border triangle for each chunk
	workers   []*worker
	fill      func(group int, rows *Rows) // during Build
	// isWide says that the rows come from a [Normal], and isLent that a Factor has work.
	isWide, isLent bool

	solution
	chain
	remnants   []remnant
	eliminated elimination
}

type group struct {
	Block
	first int // unknown
	at    int // in built and work
}

// New returns an empty system.
func New(groups []Block, border Block, threads int) *System {
	s := &System{threads: threads, groups: make([]group, len(groups))}
	count, space := 0, 0
	for i, b := range groups {
		s.groups[i] = group{b, count, space}
		count += b.Size
		space += b.Size * (b.Size + border.Size + 1)
	}
	s.border = group{border, count, space}
	square := (border.Size + 1) * (border.Size + 1)

	// Enough chunks to share out, few enough that their triangles stay small.
	const (
		cellsEach  = 4096
		mostCells  = 1 << 22
		mostChunks = 32
		usualRows  = 8 // that a group passes to the border
	)
	cells := space + usualRows*len(groups)*(border.Size+1)
	chunks := max(1, min(cells/cellsEach, mostCells/square, mostChunks, len(groups)))
	for c := range chunks + 1 {
		s.chunks = append(s.chunks, c*len(groups)/chunks)
	}
	s.built = make([]float64, space+square)
	s.work = make([]float64, space+square)
	s.workers = make([]*worker, min(parallel.Threads(threads), chunks))
	s.Noise = make([]float64, count+border.Size)
	s.solution = newSolution(s.Noise)
	return s
}

// Len returns the number of unknowns.
func (s *System) Len() int { return len(s.Noise) }

// Chunks returns the number of tasks among which Build shares the groups.
func (s *System) Chunks() int { return len(s.chunks) - 1 }

func (s *System) top(store []float64, g *group) trapezoid {
	width := g.Size + s.border.Size + 1
	return trapezoid{store[g.at:][:g.Size*width], g.Size, width}
}

func (s *System) base(store []float64) trapezoid {
	n := s.border.Size
	return trapezoid{store[s.border.at:][:n*(n+1)], n, n + 1}
}

type worker struct {
	Rows
	box
	scratch, small []float64
}

func (s *System) worker(number int) *worker {
	if s.workers[number] == nil {
		widest := 0
		for _, g := range s.groups {
			widest = max(widest, g.Size)
		}
		w := &worker{
			scratch: make([]float64, widest+s.border.Size+1),
			small:   make([]float64, widest*(widest+1)),
			box:     newBox(max(widest, s.border.Size)),
		}
		w.Worker = number
		w.spill.width = s.border.Size + 1
		s.workers[number] = w
	}
	return s.workers[number]
}

// groupTask is a worker's task on group g.
type groupTask func(s *System, w *worker, g int)

// each calls do for every group, in parallel. Nothing that a small system runs is a closure,
// whose allocation would cost more than the arithmetic.
func (s *System) each(ctx context.Context, do groupTask) error {
	if s.Chunks() == 1 {
		s.eachIn(0, 0, do)
		return ctx.Err()
	}
	return parallel.For(ctx, s.threads, s.Chunks(), func(number, chunk int) { s.eachIn(number, chunk, do) })
}

func (s *System) eachIn(number, chunk int, do groupTask) {
	w := s.worker(number)
	for g := s.chunks[chunk]; g < s.chunks[chunk+1]; g++ {
		do(s, w, g)
	}
}

// foldEach is each, with what the groups spill folded into store's border.
func (s *System) foldEach(ctx context.Context, store []float64, do groupTask) error {
	triangle := store[s.border.at:]
	if s.Chunks() == 1 {
		s.foldChunk(ctx, 0, 0, triangle, do)
		return ctx.Err()
	}
	if s.partial == nil {
		s.partial = make([]float64, s.Chunks()*len(triangle))
	}
	clear(s.partial)
	err := parallel.For(ctx, s.threads, s.Chunks(), func(number, chunk int) {
		s.foldChunk(ctx, number, chunk, s.partial[chunk*len(triangle):][:len(triangle)], do)
	})
	spill := &s.worker(0).spill
	spill.triangle = triangle
	for at := 0; at < len(s.partial) && err == nil; at += spill.width {
		spill.add(s.partial[at:][:spill.width])
	}
	spill.flush()
	return err
}

func (s *System) foldChunk(ctx context.Context, number, chunk int, triangle []float64, do groupTask) {
	w := s.worker(number)
	w.Chunk = chunk
	w.spill.triangle = triangle
	const checkEvery = 64 // groups, since asking the context costs as much as a small one
	for g := s.chunks[chunk]; g < s.chunks[chunk+1]; g++ {
		if g%checkEvery == checkEvery-1 && ctx.Err() != nil {
			break
		}
		do(s, w, g)
	}
	w.spill.flush()
}

// Rows takes the rows of one group.
type Rows struct {
	// Worker and Chunk say who is building, for callers that keep space or sums
	// of their own. A chunk's groups come in order, on one worker.
	Worker, Chunk int

	top   trapezoid
	spill folder
}

// Add adds, and overwrites, a row: the group's own columns, the border's, then
// the right-hand side.
func (r *Rows) Add(row []float64) {
	if r.top.absorb(row, 0) {
		r.spill.add(row[r.top.n:])
	}
}

// Build replaces the system's rows by those that fill gives for each group.
func (s *System) Build(ctx context.Context, fill func(group int, rows *Rows)) error {
	clear(s.built)
	s.forgetRows()
	s.fill = fill
	return s.foldEach(ctx, s.built, func(s *System, w *worker, g int) {
		w.top = s.top(s.built, &s.groups[g])
		s.fill(g, &w.Rows)
	})
}

// forgetRows drops what was worked out from the rows, which are about to be replaced.
func (s *System) forgetRows() {
	s.unchanged = s.unchanged[:0]
	s.eliminated.held = s.eliminated.held[:0]
}

// folder gathers border rows into blocks and folds them into a triangle.
type folder struct {
	triangle    []float64
	block       []float64
	width, rows int
}

// foldRows is an odd number of cache lines, so that the columns of a block do not collide.
const foldRows = 136

// add takes a row. A nil folder discards it.
func (f *folder) add(row []float64) {
	if f == nil || f.width == 1 {
		return
	}
	if f.block == nil {
		f.block = make([]float64, foldRows*f.width)
	}
	for j, v := range row {
		f.block[j*foldRows+f.rows] = v
	}
	f.rows++
	if f.rows == foldRows {
		f.flush()
	}
}

func (f *folder) flush() {
	if f.rows > 0 {
		kernel.Fold(f.triangle, f.width, f.block, foldRows, f.rows)
		f.rows = 0
	}
}

// Gain returns ‖b‖² − ‖b − Ax‖².
func (s *System) Gain(x []float64) float64 {
	border := x[s.border.first:]
	sum := s.base(s.built).gain(border, nil)
	for i := range s.groups {
		g := &s.groups[i]
		sum += s.top(s.built, g).gain(x[g.first:], border)
	}
	for _, link := range s.Links {
		moved := kernel.ShortDot(x, link)
		sum += moved * (2*link[len(x)] - moved)
	}
	return sum
}

// Norms sets dst to the norm of each column that is not leading, less what the
// leading columns explain, and to 0 for the others. The border's leading columns
// explain only what the groups' columns cannot, so the norms are approximate
// where a group has further columns as well. With links, the groups' columns that are held explain nothing.
func (s *System) Norms(dst []float64, held []bool) {
	clear(dst)
	store := s.built
	if s.Links != nil {
		s.rest()
		s.reclaimWork()
		clear(s.all.held)
		copy(s.all.held[:s.border.first], held)
		s.eliminateLinked()
		store = s.work
	}
	border := dst[s.border.first:]
	add := func(t trapezoid, g *group) {
		for i := g.Leading; i < t.n; i++ {
			for j, v := range t.row(i)[i : t.width-1] {
				j += i
				if j < t.n {
					dst[g.first+j] = kernel.Hypot(dst[g.first+j], v)
				} else {
					border[j-t.n] = kernel.Hypot(border[j-t.n], v)
				}
			}
		}
	}
	for i := range s.groups {
		add(s.top(store, &s.groups[i]), &s.groups[i])
	}
	add(s.base(store), &s.border)
	clear(border[:s.border.Leading])
}
