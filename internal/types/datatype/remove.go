package datatype

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
)

// removeEach is the common part of HDEL, SREM and ZREM. It calls remove for each
// argument after the key, and replies with the number of elements that were removed.
func removeEach(c *command.Call, class notify.Class, event string, remove func(element []byte) bool) error {
	removed := 0
	for _, element := range c.Args[2:] {
		if remove(element) {
			removed++
		}
	}
	if removed > 0 {
		c.ChangedMany(removed, c.Args[1], class, event)
	}
	return c.Reply.Int(removed)
}
