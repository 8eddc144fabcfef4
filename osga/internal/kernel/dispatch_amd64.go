//go:build !purego

package kernel

// useVector is true if the processor and the system support AVX2 and FMA.
var useVector = detect()

func detect() bool {
	const (
		fmaOSXSaveAVX = 1<<12 | 1<<27 | 1<<28 // leaf 1, ECX
		avx2          = 1 << 5                // leaf 7, EBX
		savesYMM      = 1<<1 | 1<<2           // XCR0
	)
	if top, _, _ := cpuid(0); top < 7 {
		return false
	}
	if _, _, c := cpuid(1); c&fmaOSXSaveAVX != fmaOSXSaveAVX || xcr0()&savesYMM != savesYMM {
		return false
	}
	_, b, _ := cpuid(7)
	return b&avx2 != 0
}

// vectorised returns how many of n elements go to the assembly, which takes
// positive multiples of 8.
func vectorised(n int) int {
	if useVector {
		return n &^ 7
	}
	return 0
}

func cpuid(leaf uint32) (a, b, c uint32)
func xcr0() uint32

//go:noescape
func dotVec(x, y []float64) float64

//go:noescape
func dot4Vec(x, r0, r1, r2, r3 []float64, sums *[4]float64)

//go:noescape
func momentsVec(x, z, h []float64) (hd, dd float64)

//go:noescape
func axpbyVec(dst, x, y []float64, a, b float64)

//go:noescape
func axpy4Vec(dst, r0, r1, r2, r3 []float64, c *[4]float64)

//go:noescape
func mulVec(dst, x, y []float64)

//go:noescape
func divVec(dst, x, y []float64)

//go:noescape
func raiseVec(x, lower []float64)

//go:noescape
func lowerVec(x, upper []float64)

//go:noescape
func keepLessVec(dst, x, y []float64)

//go:noescape
func blendVec(x, base, z, h []float64, alpha, c float64)

//go:noescape
func blendKeepVec(x, keep, base, z, h []float64, alpha, c float64)

//go:noescape
func averageVec(mean, h, g, x, z []float64, alpha float64, sums *[6]float64)

//go:noescape
func measureVec(x, g, z, x0, g0 []float64, sums *[6]float64)

//go:noescape
func addSquaresVec(dst, x []float64, c float64)

//go:noescape
func sqrtVec(dst, x []float64)

//go:noescape
func excessVec(dst, x, b []float64, tau float64, sign uint64) (sum, slope float64)

//go:noescape
func followVec(x, base, step, keep []float64, t float64)

//go:noescape
func rotateVec(x, y []float64, c, s float64)

//go:noescape
func raiseToAbsVec(dst, x []float64, c float64)

//go:noescape
func normsVec(g, x, z, x0, b []float64) (gg, dd, ss float64)
