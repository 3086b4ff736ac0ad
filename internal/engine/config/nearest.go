package config

import (
	"fmt"
	"math"
	"strings"
)

// errUnknown describes a name that is not in the table.
func (c *Config) errUnknown(name string) error {
	// What follows the separator of another format may be a password.
	if i := strings.IndexAny(name, "=:\u00a0\u3000"); i > 0 {
		if name = name[:i]; c.lookup(name) != nil {
			return fmt.Errorf("%s: only a plain space or a tab may stand between a name and its value", name)
		}
	}
	name = name[:min(len(name), 64)]
	return fmt.Errorf("unknown setting %q; the nearest name is %q", name, c.nearest(lower(name)))
}

func (c *Config) nearest(misspelt string) string {
	best, least := "", math.MaxInt
	for _, s := range c.settings {
		for _, name := range s.names {
			if d := editDistance(misspelt, name); d < least {
				best, least = name, d
			}
		}
	}
	return best
}

// editDistance counts the insertions, deletions, replacements and swaps of
// neighbours that turn a into b.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1) // d[i][j] is the distance from a[:i] to b[:j]
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-2][j-2])
			default:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
