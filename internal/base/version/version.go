// Package version says which Rubric this is.
package version

// Rubric is the version of the program.
const Rubric = "0.1.0"
