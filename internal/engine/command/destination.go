package command

import (
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// StoreResult ends a command such as SUNIONSTORE. It puts a new collection in the
// place of whatever its key held, counts that as n changes, and replies its size.
func (c *Call) StoreResult(n int, result *object.Object, class notify.Class, event string) error {
	size := result.Len()
	if size == 0 {
		c.StoreNothing(result.Key())
		c.x.keys.Store().Free(result)
	} else {
		c.DB.Put(result)
		c.ChangedMany(n, result.Key(), class, event)
	}
	return c.Reply.Int(size)
}

// StoreNothing removes the destination of a result that came out empty.
func (c *Call) StoreNothing(key []byte) {
	if c.DB.Delete(key, c.x.cfg.LazyFreeServerDel) {
		c.Changed(key, notify.Generic, "del")
	}
}
