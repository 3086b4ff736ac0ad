// Package version says which Rubric this is.
package version

const (
	// Rubric is the version of the program.
	Rubric = "0.1.0"
	// Redis is the version whose dialect it speaks.
	Redis = "7.0.15"
)
