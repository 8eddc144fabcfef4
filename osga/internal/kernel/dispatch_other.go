//go:build !amd64 || purego

package kernel

// Without assembly the portable loops take the whole of every slice.
func vectorised(n int) int { return n }

func dotVec(x, y []float64) float64                         { return dotGo(x, y) }
func dot4Vec(x, r0, r1, r2, r3 []float64, sums *[4]float64) { dot4Go(x, r0, r1, r2, r3, sums) }
func momentsVec(x, z, h []float64) (hd, dd float64)         { return momentsGo(x, z, h) }
func axpbyVec(dst, x, y []float64, a, b float64)            { axpbyGo(dst, a, x, b, y) }
func axpy4Vec(dst, r0, r1, r2, r3 []float64, c *[4]float64) { axpy4Go(dst, r0, r1, r2, r3, c) }
func mulVec(dst, x, y []float64)                            { mulGo(dst, x, y) }
func divVec(dst, x, y []float64)                            { divGo(dst, x, y) }
func raiseVec(x, lower []float64)                           { raiseGo(x, lower) }
func lowerVec(x, upper []float64)                           { lowerGo(x, upper) }
func keepLessVec(dst, x, y []float64)                       { keepLessGo(dst, x, y) }
func blendVec(x, base, z, h []float64, alpha, c float64)    { blendGo(x, x, base, z, h, alpha, c) }

func blendKeepVec(x, keep, base, z, h []float64, alpha, c float64) {
	blendGo(x, keep, base, z, h, alpha, c)
}

func averageVec(mean, h, g, x, z []float64, alpha float64, sums *[6]float64) {
	averageGo(mean, h, g, x, z, alpha, sums)
}

func measureVec(x, g, z, x0, g0 []float64, sums *[6]float64) { measureGo(x, g, z, x0, g0, sums) }
func addSquaresVec(dst, x []float64, c float64)              { addSquaresGo(dst, x, c) }
func sqrtVec(dst, x []float64)                               { sqrtGo(dst, x) }

func excessVec(dst, x, b []float64, tau float64, sign uint64) (sum, slope float64) {
	return excessGo(dst, x, b, tau, sign)
}

func followVec(x, base, step, keep []float64, t float64)     { followGo(x, base, step, keep, t) }
func rotateVec(x, y []float64, c, s float64)                 { rotateGo(x, y, c, s) }
func raiseToAbsVec(dst, x []float64, c float64)              { raiseToAbsGo(dst, x, c) }
func normsVec(g, x, z, x0, b []float64) (gg, dd, ss float64) { return normsGo(g, x, z, x0, b) }
