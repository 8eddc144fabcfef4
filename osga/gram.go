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
	contact
	// ownFace is false if others overwrite face.
	ownFace bool
	width   int // of the sums of the pass under way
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

// moveFace makes the face that through u, and returns the share of the variables
// that it pinned or freed, or 1 if it changed more than that. When they are few, it
// corrects the matrix for just those.
func (g *gram) moveFace(count int, u []float64, c contact) (moved float64) {
	if g.contact = c; !g.shape.hasFaces() {
		return 1
	}
	// The sums are the variables changed, the blocks too changed to correct, and
	// then the correction and a column of scratch.
	sums := g.tmp.sums[:2]
	if g.width = 0; g.ownFace && 2*sum(g.stale[:count]) < float64(count) {
		g.width, sums = count, g.tmp.sums[:2+(count+1)*count]
	}
	g.RunLocal(sweep.Pass{V: sweep.V{u}, Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		var buf [sweep.Block]float64
		g, next := p.Owner.(*gram), buf[:hi-lo]
		g.faceOf(next, p.V[0][lo:hi], lo, g.touching)
		_, changed := kernel.Moments(next, g.face[lo:], next)
		sums[0] += changed
		if changed == 0 {
			return
		}
		if g.width > 0 && 8*changed < float64(hi-lo+16) {
			g.addCorrection(sums[2:], next, lo)
		} else {
			sums[1]++
		}
		copy(g.face[lo:], next)
	}}, sums)
	g.Reduce(sums[:2])
	switch moved = sums[0] / g.variables; {
	case !g.shape.pins():
		return flag(g.shape != hyperplane)
	case !g.ownFace || sums[1] > 0:
		g.invalidate()
	case moved > 0:
		g.correct(count, sums[2:][:count*count])
	}
	return moved
}

// addCorrection adds the terms of the variables whose place in the block at lo changes.
func (g *gram) addCorrection(sums, next []float64, lo int) {
	column := sums[g.width*g.width:]
	for i, was := range g.face[lo:][:len(next)] {
		if now := next[i]; now != was {
			weight := (now*now - was*was) / at(g.diag, lo+i, 1)
			for j := range column {
				column[j] = g.rows.Data[j*g.rows.Stride+lo+i]
			}
			for j, v := range column {
				row := sums[j*g.width:][:j+1]
				kernel.Axpby(row, 1, row, weight*v, column)
			}
		}
	}
}

func (g *gram) correct(count int, sums []float64) {
	g.Reduce(sums)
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
// projection at the face.
func (g *gram) hessian(count int) []float64 {
	g.refresh(count)
	if !g.touching {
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
	shrink := 1 / (1 + g.multiplier*t[1]/t[0]) // a sphere's curvature
	for i := range count {
		row, own := h[i*g.size:][:count], g.matrix[i*g.size:]
		g.Small().Axpby(row, shrink, own, -shrink*t[2+i]/t[0], t[2:])
		row[i] = max(row[i], 0) + 4*eps*shrink*own[i]
	}
	return h
}

// differences is hessian for the caller's projection, which took tmp.h to u. It finds
// the Jacobian by differences, at the cost of a projection for each row that is
// marked in wanted, or for all if that is nil. The rest get a stiff diagonal.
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
