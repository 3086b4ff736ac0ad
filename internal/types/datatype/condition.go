package datatype

import "github.com/rubricdb/rubric/internal/engine/command"

// A condition holds the options that EXPIRE and ZADD share. Each allows the command to
// set a value only in one case: if there is no old value (NX), if there is one (XX),
// or if the new value is greater (GT) or less (LT) than the old one.
type condition struct{ nx, xx, gt, lt bool }

// take sets the option that arg names, and reports whether it names one.
func (c *condition) take(arg []byte) bool {
	switch {
	case command.Is(arg, "nx"):
		c.nx = true
	case command.Is(arg, "xx"):
		c.xx = true
	case command.Is(arg, "gt"):
		c.gt = true
	case command.Is(arg, "lt"):
		c.lt = true
	default:
		return false
	}
	return true
}
