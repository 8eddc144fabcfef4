// Package oracles holds example programs for the osga command, none of them in Go:
//
//   - median.py, the plain text protocol in Python
//   - fortran/minimax.f90, the same in Fortran
//   - shrink.py, binary frames with NumPy
//   - plants.py, a sum of parts with primal reports
//
// Each file says how to run it, and docs/command.md explains the protocol. This package
// also tests ../simulator, a Fortran program that works on files and has no gradient.
package oracles
