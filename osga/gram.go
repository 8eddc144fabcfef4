package osga

import (
	"math"

	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/sweep"
)

// temporaries is the scratch that the parts of the default method share.
type temporaries struct {
	h, spare      []float64 // vectors
	sums, hessian []float64
}

// A gram keeps the products of some rows with each other, in the dual norm of a
// prox function and over the free variables of a face. It computes them only when
// they are needed.
type gram struct {
	quadratic
	tmp    *temporaries
	rows   sweep.Rows
	size   int
	matrix []float64
	stale  []float64 // 1 for each row whose products are out of date
	face   []float64
	// ownFace is false if others overwrite face.
	ownFace bool
	// moved is the share of the variables that the last call of hessian pinned or
	// freed, or 1 if it changed more than that.
	moved float64
	width int // of the sums of the pass under way
}

// gramBatch is how many rows of the matrix one pass computes.
const gramBatch = 4

func (g *gram) lay(a *arena, rows sweep.Rows, size int) {
	g.rows, g.size, g.matrix, g.stale = rows, size, a.small(size*size), a.small(size)
}

func (g *gram) attach(q quadratic, tmp *temporaries) {
	g.quadratic, g.tmp = q, tmp
	if g.face != nil {
		g.Fill(g.face, 0)
	}
}

func (g *gram) invalidate() {
	for j := range g.stale {
		g.stale[j] = 1
	}
}

// refresh brings the products of the first count rows up to date.
func (g *gram) refresh(count int) {
	for next := 0; next < count; {
		var batch sweep.C
		k := 0
		for ; next < count && k < gramBatch; next++ {
			if g.stale[next] != 0 {
				batch[k], g.stale[next] = float64(next), 0
				k++
			}
		}
		if k == 0 {
			return
		}
		for g.width = count; g.stale[g.width-1] != 0; { // later batches fill these by symmetry
			g.width--
		}
		sums := g.tmp.sums[:k*g.width]
		g.products(sums, batch)
		for b := range k {
			i := int(batch[b])
			for j, v := range sums[b*g.width:][:g.width] {
				g.matrix[i*g.size+j], g.matrix[j*g.size+i] = v, v
			}
		}
	}
}

// products sets sums to the leading columns of the rows listed in batch.
func (g *gram) products(sums []float64, batch sweep.C) {
	if g.operator != nil {
		for b := range len(sums) / g.width {
			g.operator.Solve(g.tmp.h, g.rows.Row(int(batch[b])))
			g.Products(sums[b*g.width:][:g.width], g.rows, g.tmp.h, nil)
		}
		return
	}
	g.Run(sweep.Pass{C: batch, Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		var buf [sweep.Block]float64
		g := p.Owner.(*gram)
		for b := range len(sums) / g.width {
			v := g.restrict(buf[:], g.rows.Row(int(p.C[b]))[lo:hi], g.face, lo)
			g.rows.Products(sums[b*g.width:][:g.width], v, lo)
		}
	}}, sums)
}

// moveFace makes the face that through u. When few variables are pinned or freed,
// it corrects the matrix for just those.
func (g *gram) moveFace(count int, u []float64, c contact) {
	next := g.face
	if g.ownFace { // the old face is still needed
		next = g.tmp.spare
	}
	s := g.Sum(2, sweep.Pass{V: sweep.V{next, u}, C: sweep.C{flag(c.touching)}, Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		var buf [sweep.Block]float64
		g, next := p.Owner.(*gram), buf[:hi-lo]
		g.faceOf(next, p.V[1][lo:hi], lo, p.C[0] != 0)
		_, changed := kernel.Moments(next, g.face[lo:], next)
		copy(p.V[0][lo:hi], next)
		sums[0] += changed
		sums[1] += float64(hi - lo)
	}})
	switch g.moved = s[0] / s[1]; {
	case !g.shape.pins():
		g.moved = flag(g.shape != hyperplane)
	case !g.ownFace:
		g.invalidate()
	case g.moved > 0:
		if 2*sum(g.stale[:count]) < float64(count) && g.moved < 1.0/16 {
			g.correct(count, next)
		} else {
			g.invalidate()
		}
		g.Copy(g.face, next)
	}
}

func (g *gram) correct(count int, next []float64) {
	g.width = count
	sums := g.tmp.sums[:(count+1)*count]
	g.RunLocal(sweep.Pass{V: sweep.V{next}, Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		g := p.Owner.(*gram)
		column := sums[g.width*g.width:] // only scratch
		for i := lo; i < hi; i++ {
			if now, was := p.V[0][i], g.face[i]; now != was {
				weight := (now*now - was*was) / at(g.diag, i, 1)
				for j := range column {
					column[j] = g.rows.Data[j*g.rows.Stride+i]
					row := sums[j*g.width:][:j+1]
					kernel.Axpby(row, 1, row, weight*column[j], column)
				}
			}
		}
	}}, sums)
	g.Reduce(sums[:count*count])
	for i := range count {
		was := g.matrix[i*g.size+i]
		for j, change := range sums[i*count:][:i+1] {
			g.matrix[i*g.size+j] += change
			g.matrix[j*g.size+i] = g.matrix[i*g.size+j]
		}
		if !(g.matrix[i*g.size+i] >= 1e-3*was) { // too many digits cancelled
			g.stale[i] = 1
		}
	}
}

// hessian returns R'JR for the first count rows R, where J is the Jacobian of the
// projection that gave u. For a Projection, tmp.h must hold the point that was projected, and only
// the rows marked in wanted, unless it is nil, are worth the cost.
func (g *gram) hessian(count int, u []float64, at minimiser, wanted []float64) []float64 {
	if g.shape == projected {
		g.moved = 1
		return g.differences(count, u, at, wanted)
	}
	g.moveFace(count, u, at.contact)
	g.refresh(count)
	if !at.touching {
		return g.matrix
	}
	t := g.tmp.sums[:count+2]
	g.Run(sweep.Pass{Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		var buf [sweep.Block]float64
		g := p.Owner.(*gram)
		normal := g.restrict(buf[:], g.face[lo:hi], g.face, lo)
		g.rows.Products(sums[2:], normal, lo)
		sums[0] += kernel.Dot(normal, g.face[lo:])
		sums[1] += kernel.Dot(normal, normal)
	}}, t)
	if !(t[0] > 0) {
		return g.matrix
	}
	h := g.tmp.hessian
	shrink := 1 / (1 + at.multiplier*t[1]/t[0]) // a sphere's curvature
	for i := range count {
		row, own := h[i*g.size:][:count], g.matrix[i*g.size:]
		g.Small().Axpby(row, shrink, own, -shrink*t[2+i]/t[0], t[2:])
		row[i] = max(row[i], 0) + 4*eps*shrink*own[i]
	}
	return h
}

// differences finds the Jacobian of the caller's projection by differences, at the
// cost of one projection a row. Rows not wanted get a stiff diagonal instead.
func (g *gram) differences(count int, u []float64, at minimiser, wanted []float64) []float64 {
	h, size := g.tmp.hessian, g.size
	g.refresh(count)
	used := func(j int) bool { return (wanted == nil || wanted[j] != 0) && g.matrix[j*size+j] > 0 }
	length := 1e-4*math.Sqrt(at.dd) + 1e-9*math.Sqrt(g.Dot(g.tmp.h, g.tmp.h))
	for j := range count {
		row := h[j*size:][:count]
		clear(row)
		if used(j) {
			t := length / math.Sqrt(g.matrix[j*size+j])
			g.Axpby(g.tmp.spare, 1, g.tmp.h, t, g.rows.Row(j))
			g.project(g.tmp.spare, nil)
			g.Products(row, g.rows, g.tmp.spare, u)
			for i := range row {
				row[i] *= flag(used(i)) / t
			}
		}
	}
	for j := range count {
		for i := range j {
			v := (h[j*size+i] + h[i*size+j]) / 2
			h[j*size+i], h[i*size+j] = v, v
		}
		h[j*size+j] = max(h[j*size+j], 0)*(1+1e-6) + g.matrix[j*size+j]*(1e-12+flag(!used(j)))
	}
	return h
}
