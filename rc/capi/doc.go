// Capi is libosga, the solver as a library for C, C++, Fortran and whatever else
// can call C. It is not a program. Build and install it with
//
//	make -C rc/capi install PREFIX=DIR
//
// The interface is osga.h, and docs/c.md is the manual. The Fortran module over
// it has a folder of its own, or cgo would compile it into the library.
//
// A call passes through three layers. Its function in osga.c checks what can be
// checked without Go. The border in host.c starts the Go runtime, refuses a
// forked child and switches the floating-point mode. The twin in Go finds the
// solver, holds it for the length of the call, and turns errors and panics into
// codes.
package main

func main() {}
