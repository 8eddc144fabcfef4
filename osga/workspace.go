package osga

import "github.com/osga/osga/osga/internal/sweep"

// An arena hands out pieces of the workspace. With none, it only counts them.
type arena struct {
	free    []float64
	n       int
	used    int64
	vectors int // how many single vectors it has handed out
}

func (a *arena) take(count, length int) []float64 {
	a.used += int64(count) * int64(length)
	if a.free == nil {
		return nil
	}
	size := count * length
	piece := a.free[:size:size]
	a.free = a.free[size:]
	return piece
}

func (a *arena) vector() []float64 {
	a.vectors++
	return a.take(1, a.n)
}

// small returns a piece that starts as zeros.
func (a *arena) small(length int) []float64 {
	piece := a.take(1, length)
	clear(piece)
	return piece
}

func (a *arena) rows(count int) sweep.Rows {
	// Long rows get a little padding, so that they fall in different cache sets.
	stride := a.n
	if stride >= 256 {
		stride = stride&^15 + 24
	}
	return sweep.Rows{Data: a.take(count, stride), N: a.n, Stride: stride}
}

// lay divides the workspace, and returns the sweeper's part of it.
func (s *engine) lay(a *arena) []float64 {
	s.best, s.start, s.parked, s.scratch = a.vector(), a.vector(), a.vector(), a.vector()
	if s.opt.Method == Classic {
		s.prox.center = s.start
		s.classic.h, s.classic.hBar = a.vector(), a.vector()
		return s.classic.sums[:]
	}
	return s.memory.lay(a, s)
}

func (m *memory) lay(a *arena, s *engine) []float64 {
	s.prox.center, m.u, m.secant.x = a.vector(), a.vector(), a.vector()
	if s.shape != free || s.opt.Mu > 0 {
		s.spare = a.vector()
	}
	m.scaling.lay(a, s)
	var face []float64
	if s.shape.hasFaces() {
		face = a.vector()
	}
	size, pairs := s.sizes(a.n, a.vectors+1)

	rows := max(size, 2*pairs+1)
	width := gramBatch*rows + 8
	if s.shape.pins() {
		width = max(width, 2+(rows+1)*rows)
	}
	m.tmp = temporaries{h: s.scratch, spare: s.spare, sums: a.small(width)}
	if s.shape != free && s.shape != box {
		m.tmp.hessian = a.small(rows * rows)
	}
	m.cuts.lay(a, size)
	m.steps.lay(a, m.cuts.rows, size)
	m.proof.lay(a, m.cuts.rows, size)
	m.secant.lay(a, pairs, s.shape)

	// Where memory is short, the matrices share a face and are rebuilt for each.
	m.secant.face, m.steps.face, m.proof.face = face, face, face
	if s.shape.pins() && !s.frugal(a.n) {
		m.steps.face, m.proof.face = a.vector(), a.vector()
		m.secant.ownFace, m.steps.ownFace, m.proof.ownFace = true, true, true
	}
	return a.take(1, sweep.Scratch(a.n, width))
}
