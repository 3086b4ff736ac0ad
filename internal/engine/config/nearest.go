package config

import (
	"fmt"
	"strings"

	"github.com/rubricdb/rubric/internal/base/spelling"
)

// errUnknown describes a name that is not in the table.
func (c *Config) errUnknown(name string) error {
	// In a line such as "requirepass=abc", the error must not repeat the part after "=".
	if i := strings.IndexAny(name, "=:\u00a0\u3000"); i > 0 {
		name = name[:i]
		if c.lookup(name) != nil {
			return fmt.Errorf("%s: only a plain space or a tab may stand between a name and its value", name)
		}
	}
	name = name[:min(len(name), 64)]
	var names []string
	for _, s := range c.settings {
		names = append(names, s.names...)
	}
	return fmt.Errorf("unknown setting %q; the nearest name is %q", name, spelling.Nearest(lower(name), names))
}
