package check

import "slices"

// window is how many variables Indices marks at a time.
const window = 1 << 18

// Indices finds repeated indices without allocating. It takes one pass over them for each
// window of their range, and may be used again after a search that found none.
type Indices struct{ seen [window / 64]uint64 }

// Repeat finds an entry lists[k][i] whose value comes earlier too. No entry is negative.
func (s *Indices) Repeat(lists [][]int) (k, i int, found bool) {
	last, rising, most := -1, true, 0
	for _, list := range lists {
		for _, j := range list {
			last, rising = j, rising && j > last
		}
		if len(list) > 0 {
			most = max(most, slices.Max(list))
		}
	}
	for page := 0; !rising && page <= most/window; page++ {
		for k, list := range lists {
			for i, j := range list {
				if j/window == page {
					word, bit := &s.seen[j%window/64], uint64(1)<<(j%64)
					if *word&bit != 0 {
						return k, i, true
					}
					*word |= bit
				}
			}
		}
		for _, list := range lists {
			for _, j := range list {
				s.seen[j%window/64] = 0
			}
		}
	}
	return 0, 0, false
}
