package geometry

import (
	"github.com/osga/osga/osga/internal/arena"
	"github.com/osga/osga/osga/internal/codec"
	"github.com/osga/osga/osga/internal/kernel"
	"github.com/osga/osga/osga/internal/num"
	"github.com/osga/osga/osga/internal/sweep"
)

// Scratch is working memory that several Grams, and their users, may share. It holds
// nothing from one user's call to the next.
type Scratch struct {
	// H and Spare are vectors, which the owner lends. Spare may be nil in free space.
	H, Spare []float64
	// Sums has room for the sums of any pass.
	Sums    []float64
	hessian []float64
	parts   []float64 // along a polyhedron's active rows
	basis   []float64 // for differences
}

// gramBatch is how many rows of a Gram matrix one pass computes.
const gramBatch = 4

// Lay takes the memory for Grams of up to the given number of rows. It returns the
// length of Sums.
func (s *Scratch) Lay(a *arena.Arena, t Traits, rows int) (width int) {
	width = gramBatch*rows + 8
	if t.Pins {
		width = max(width, 2+(rows+1)*rows)
	}
	s.Sums = a.Matrix(width)
	if !t.Whole && !t.Separable || t.Penalised {
		s.hessian = a.Matrix(rows * rows)
	}
	if t.Opaque {
		s.basis = a.Matrix((rows + 4) * rows)
	}
	s.parts = a.Take(rows, min(a.N, a.DomainRows))
	return width
}

// A Gram keeps the products of some rows with each other, in the dual norm of a prox
// function and over the free variables of a face. It computes them only when they are
// needed.
//
// A face is the part of the boundary on which a projection landed. Near there the
// projection is linear: it holds the pinned variables still, and removes the component
// along one normal. A single vector describes both. It is zero for a pinned variable,
// and it is the normal if the contact is touching. A polyhedron has several normals,
// which are listed apart.
type Gram struct {
	Quadratic
	Rows sweep.Rows
	// Matrix has Size rows and columns. Stale is 1 for each row that is out of date.
	Size          int
	Matrix, Stale []float64
	// OwnFace is false if other Grams overwrite the face vector.
	OwnFace bool

	face    []float64
	active  []float64 // 1 for each of a polyhedron's rows that is part of the face
	contact Contact
	tmp     *Scratch
	updates int // of rank one, since the matrix was built
	width   int // of the sums of the pass under way
}

// Lay takes the memory for the first size rows. The face vector is needed if the domain
// HasFaces. Where memory is short Grams may share one, and are then rebuilt for each face.
func (g *Gram) Lay(a *arena.Arena, rows sweep.Rows, size int, face []float64, ownFace bool) {
	g.Rows, g.Size, g.Matrix, g.Stale = rows, size, a.Matrix(size*size), a.Small(size)
	g.face, g.OwnFace, g.active = face, ownFace, a.Small(a.DomainRows)
}

// Attach gives g its prox function and scratch, once the workspace is laid out.
func (g *Gram) Attach(q Quadratic, tmp *Scratch) {
	g.Quadratic, g.tmp = q, tmp
	if g.face != nil {
		g.Fill(g.face, 0)
	}
}

// Fields lists the state of the first count rows for a checkpoint.
func (g *Gram) Fields(c *codec.Codec, count int) {
	c.Vector(g.Stale)
	c.Bools(&g.contact.touching)
	c.Floats(&g.contact.multiplier)
	for i := range count {
		c.Vector(g.Matrix[i*g.Size:][:count])
	}
	c.Vector(g.face)
	c.Vector(g.active)
	c.Counts(&g.updates)
}

// At returns the product of rows i and j.
func (g *Gram) At(i, j int) float64 { return g.Matrix[i*g.Size+j] }

// Set stores the product of rows i and j, for a user that has found it by other means.
func (g *Gram) Set(i, j int, v float64) { g.Matrix[i*g.Size+j], g.Matrix[j*g.Size+i] = v, v }

// Invalidate marks every row as out of date.
func (g *Gram) Invalidate() {
	for j := range g.Stale {
		g.Stale[j] = 1
	}
}

// Refresh brings the products of the first count rows up to date.
func (g *Gram) Refresh(count int) {
	for next := 0; next < count; {
		var batch sweep.C
		k := 0
		for ; next < count && k < gramBatch; next++ {
			if g.Stale[next] != 0 {
				batch[k], g.Stale[next] = float64(next), 0
				k++
			}
		}
		if k == 0 {
			return
		}
		for g.width = count; g.Stale[g.width-1] != 0; { // later batches fill these by symmetry
			g.width--
		}
		sums := g.tmp.Sums[:k*g.width]
		g.products(sums, batch)
		for b := range k {
			for j, v := range sums[b*g.width:][:g.width] {
				g.Set(int(batch[b]), j, v)
			}
		}
	}
}

// products sets sums to the leading columns of the rows listed in batch.
func (g *Gram) products(sums []float64, batch sweep.C) {
	if g.Operator != nil {
		for b := range len(sums) / g.width {
			g.Operator.Solve(g.tmp.H, g.Rows.Row(int(batch[b])))
			g.Products(sums[b*g.width:][:g.width], g.Rows, g.tmp.H, nil)
		}
		return
	}
	g.Run(sweep.Pass{C: batch, Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		g, batch := p.Owner.(*Gram), p.C
		var buf [sweep.Block]float64
		for b := range len(sums) / g.width {
			v := g.restrict(buf[:], g.Rows.Row(int(batch[b]))[lo:hi], lo)
			g.Rows.Products(sums[b*g.width:][:g.width], v, lo)
		}
	}}, sums)
}

// restrict is DualBlock without the pinned variables.
func (g *Gram) restrict(buf, v []float64, lo int) []float64 {
	if buf = buf[:len(v)]; g.Pins {
		kernel.Mul(buf, v, g.face[lo:])
		if v = buf; !g.Separable { // the face holds the normal's signs, which must cancel
			kernel.Mul(buf, v, g.face[lo:])
		}
	}
	return g.DualBlock(buf, v, lo)
}

// MoveFace makes the face that through the projected point u, and returns the share of
// the variables that it pinned or freed, or 1 if it changed more than that. When they
// are few, it corrects the matrix for just those.
func (g *Gram) MoveFace(count int, u []float64, c Contact) (moved float64) {
	if g.contact = c; !g.HasFaces() {
		return 1
	}
	if g.penalty.kind == groupKind {
		g.dampGroups(u)
		return 1
	}
	// The sums are the variables changed, the blocks too changed to correct, and
	// then the correction and a column of scratch.
	sums := g.tmp.Sums[:2]
	if g.width = 0; g.OwnFace && 2*num.Sum(g.Stale[:count]) < float64(count) {
		g.width, sums = count, g.tmp.Sums[:2+(count+1)*count]
	}
	g.RunLocal(sweep.Pass{V: sweep.V{u}, Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		g, u := p.Owner.(*Gram), p.V[0][lo:hi]
		var buf [sweep.Block]float64
		was, now := buf[:hi-lo], g.face[lo:hi]
		copy(was, now)
		g.set.face(&g.Domain, now, u, lo, g.contact)
		_, changed := kernel.Moments(now, was, now)
		switch sums[0] += changed; {
		case changed == 0:
		case g.width > 0 && 8*changed < float64(hi-lo+16):
			g.addCorrection(sums[2:], was, now, lo)
		default:
			sums[1]++
		}
	}}, sums)
	g.Reduce(sums[:2])
	switch moved = sums[0] / g.Variables; {
	case !g.Pins:
		return num.Flag(!g.oneFace)
	case !g.OwnFace || sums[1] > 0:
		g.Invalidate()
	case moved > 0:
		g.correct(count, sums[2:][:count*count])
	}
	if g.rows != nil {
		var changed bool
		if g.contact.touching, changed = g.linear.projector.Tight(g.active, u); changed {
			return 1
		}
	}
	return moved
}

// addCorrection adds the terms of the variables whose place in the block at lo changes.
func (g *Gram) addCorrection(sums, before, after []float64, lo int) {
	column := sums[g.width*g.width:]
	for i, was := range before {
		if now := after[i]; now != was {
			weight := (now*now - was*was) / num.At(g.Diag, lo+i, 1)
			for j := range column {
				column[j] = g.Rows.Data[j*g.Rows.Stride+lo+i]
			}
			for j, v := range column {
				row := sums[j*g.width:][:j+1]
				kernel.Axpby(row, 1, row, weight*v, column)
			}
		}
	}
}

func (g *Gram) correct(count int, sums []float64) {
	g.Reduce(sums)
	for i := range count {
		was := g.At(i, i)
		for j, change := range sums[i*count:][:i+1] {
			g.Set(i, j, g.At(i, j)+change)
		}
		if !(g.At(i, i) >= 1e-3*was) { // too many digits cancelled
			g.Stale[i] = 1
		}
	}
}

// A Landing describes a projection, of Center - Step·B⁻¹H to U.
type Landing struct {
	U, H []float64
	Step float64
	Minimiser
	// Wanted, unless nil, is zero for each row whose products may be left out.
	Wanted []float64
}

// Hessian returns R·J·B⁻¹·R' for the first count rows R, where J is the Jacobian of the
// projection at a landing that MoveFace has been shown. The result has the layout of
// Matrix, and lasts until the scratch is next used. It may overwrite H and Spare of that.
func (g *Gram) Hessian(count int, at Landing) []float64 {
	switch g.penalty.kind {
	case groupKind:
		return g.groupHessian(count, at.U)
	case proximalKind:
		return g.differences(count, at)
	}
	return g.set.hessian(g, count, at)
}

// FaceHessian is Hessian at the present face, for a domain that HasFaces. For a GroupNorm
// it treats each group's own direction like the others, and so may be too small.
func (g *Gram) FaceHessian(count int) []float64 {
	if g.rows != nil {
		return g.withinRows(count, nil)
	}
	g.Refresh(count)
	if !g.contact.touching {
		return g.Matrix
	}
	sums := g.tmp.Sums[:count+2]
	g.Run(sweep.Pass{Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		g := p.Owner.(*Gram)
		var buf [sweep.Block]float64
		normal := g.restrict(buf[:], g.face[lo:hi], lo)
		g.Rows.Products(sums[2:], normal, lo)
		sums[0] += kernel.Dot(normal, g.face[lo:])
		sums[1] += kernel.Dot(normal, normal)
	}}, sums)
	dualSquare, square, along := sums[0], sums[1], sums[2:]
	if !(dualSquare > 0) {
		return g.Matrix
	}
	h := g.tmp.hessian
	shrink := 1 / (1 + g.contact.multiplier*square/dualSquare) // a sphere's curvature
	for i := range count {
		row, own := h[i*g.Size:][:count], g.Matrix[i*g.Size:]
		g.Small().Axpby(row, shrink, own, -shrink*along[i]/dualSquare, along)
		row[i] = max(row[i], 0) + 4*num.Eps*shrink*own[i]
	}
	return h
}

// A Follower keeps a factorisation of a Gram's matrix.
type Follower interface {
	// Order returns the order of the factor.
	Order() int
	// Modify follows the addition of weight·vv' to the matrix.
	Modify(v []float64, weight float64)
}

// FollowFace is MoveFace for a matrix with a factorisation. It reports whether that is still
// one of the Hessian, but for stale rows. In a box each variable that is pinned or freed changes
// both by rank one, which costs far less than factorising afresh.
func (g *Gram) FollowFace(count int, u []float64, c Contact, f Follower) bool {
	plain := g.Separable && g.OwnFace && g.penalty.kind != groupKind && !g.Opaque
	if !plain || g.Distributed() || sweep.Segments(len(u)) > 1 {
		return g.MoveFace(count, u, c) == 0 && plain
	}
	now := g.tmp.Spare
	g.contact = c
	changed := int(g.Sum(1, sweep.Pass{V: sweep.V{u, now}, Owner: g, Body: func(p *sweep.Pass, lo, hi int, sums []float64) {
		g, u, now := p.Owner.(*Gram), p.V[0][lo:hi], p.V[1][lo:hi]
		g.set.face(&g.Domain, now, u, lo, g.contact)
		_, changed := kernel.Moments(now, g.face[lo:], now)
		sums[0] += changed
	}})[0])
	// Updates lose digits in the end, so the matrix is rebuilt when that has been paid for.
	if g.updates += changed; 3*changed > len(u) || g.updates > 4*len(u)+100 {
		copy(g.face, now)
		g.updates = 0
		g.Invalidate()
		return false
	}
	followed := 8*changed <= f.Order()+8
	column, before := g.tmp.Sums[:count], g.tmp.Sums[count:2*count]
	for j := range before {
		before[j] = g.At(j, j)
	}
	for i := 0; i < len(u) && changed > 0; i++ {
		if now[i] == g.face[i] {
			continue
		}
		weight := (now[i] - g.face[i]) / num.At(g.Diag, i, 1)
		g.face[i] = now[i]
		for j := range column {
			column[j] = g.Rows.Data[j*g.Rows.Stride+i]
		}
		for j, v := range column {
			if row := g.Matrix[j*g.Size:][:count]; v != 0 {
				kernel.Axpby(row, 1, row, weight*v, column)
			}
		}
		if followed {
			f.Modify(column, weight)
		}
	}
	for j, was := range before {
		if !(g.At(j, j) >= 1e-3*was) { // too many digits cancelled
			g.Stale[j] = 1
		}
	}
	return followed
}
