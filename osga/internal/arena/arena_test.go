package arena

import (
	"math"
	"slices"
	"testing"
)

type triple [3]int32

// lay takes one of everything.
func lay(a *Arena) (pieces [][]float64, ints []int32, triples []triple) {
	pieces = [][]float64{a.Small(5), a.Matrix(9), a.Vector(), a.Take(2, 3)}
	ints, triples = a.Ints(3), Structs[triple](a, 3)
	rows := a.Rows(3)
	for j := 0; j < 3 && a.Free != nil; j++ {
		pieces = append(pieces, rows.Row(j))
	}
	return pieces, ints, triples
}

func TestPiecesFitTheCountAndDoNotOverlap(t *testing.T) {
	for _, n := range []int{1, 255, 256, 271, 1000} {
		count := Arena{N: n}
		lay(&count)
		a := Arena{N: n, Free: slices.Repeat([]float64{math.NaN()}, int(count.Used))}
		pieces, ints, triples := lay(&a)
		if len(a.Free) != 0 || a.Used != count.Used || len(pieces[2]) != n || len(pieces[6]) != n {
			t.Fatalf("n = %d: counted %d, took %d and left %d", n, count.Used, a.Used, len(a.Free))
		}
		if slices.Max(pieces[0]) != 0 || slices.Max(pieces[1]) != 0 {
			t.Errorf("n = %d: small pieces start as %v", n, pieces[:2])
		}
		for k, piece := range pieces {
			copy(piece, slices.Repeat([]float64{float64(k + 1)}, len(piece)))
		}
		if !slices.Equal(ints, make([]int32, 3)) || !slices.Equal(triples, make([]triple, 3)) {
			t.Errorf("n = %d: the integers are %v and %v", n, ints, triples)
		}
		ints[2], triples[2][2] = -1, -1
		for k, piece := range pieces {
			if slices.Min(piece) != float64(k+1) || slices.Max(piece) != float64(k+1) || triples[0][0] != 0 {
				t.Errorf("n = %d: piece %d was overwritten", n, k)
			}
		}
	}
}

func TestCountingDoesNotOverflow(t *testing.T) {
	var a Arena
	if a.Take(1<<30, 1<<30) != nil || a.Used != 1<<60 {
		t.Errorf("counted %d", a.Used)
	}
}
