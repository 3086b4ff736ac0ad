package datatype

import (
	"strconv"

	"github.com/rubricdb/rubric/internal/command"
	"github.com/rubricdb/rubric/internal/notify"
	"github.com/rubricdb/rubric/internal/object"
)

// expireKey is what every way to give a key an expiry time reduces to: PEXPIREAT,
// or the key's removal if that time has passed.
func expireKey(c *command.Call, key []byte, o *object.Object, when int64) {
	if c.DB.IsDue(when) {
		lazy := c.Config().LazyFreeExpire
		c.DB.Delete(key, lazy)
		c.Changed(key, notify.Generic, "del")
		c.PropagateAs(command.DeletionName(lazy), key)
		return
	}
	c.DB.SetExpire(o, max(when, 0))
	c.Changed(key, notify.Generic, "expire")
	var digits [20]byte
	c.PropagateAs("PEXPIREAT", key, strconv.AppendInt(digits[:0], when, 10))
}
