// Package version says which Rubric this is.
package version

const (
	// Rubric is the version of the program.
	Rubric = "0.1.0"
	// Redis is the version whose dialect it speaks.
	Redis = "7.0.15"
	// RedisNumber is the same with a byte for each part.
	RedisNumber = 7<<16 | 0<<8 | 15
)
