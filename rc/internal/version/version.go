// Package version holds the one number of a release. The command and the C library
// import it, and the builds of the C library and the Python package read it from this
// file.
package version

// Number is major.minor.patch. The major number is the soname's. A test in rc/capi
// keeps the macros of osga.h equal to it.
const Number = "1.1.0"
