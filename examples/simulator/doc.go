// Package simulator shows the osga command on a program that was not written for it.
// heater.f90 reads a namelist, writes a report and has no gradient; heater.template is
// its input with places for the variables. docs/command.md has the commands.
package simulator
