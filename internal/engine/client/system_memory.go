package client

import "github.com/rubricdb/rubric/internal/sys/sysmem"

// maxScriptReply limits the reply to one command of a script. A larger one could not be
// turned into Lua values anyway.
const maxScriptReply = 1 << 30

// enforceSystemMemory reports whether the system has memory for n more bytes of output.
// A short request can ask for a reply of any size. When memory runs out, the client is
// closed, so that the system does not kill the server.
func (c *Client) enforceSystemMemory(n int) (within bool) {
	size := c.Reply.chunkBytes()
	switch {
	case c.Flags.Has(Trusted):
		return true
	case c.IsFake():
		return size+n <= maxScriptReply && sysmem.AllowsGrowth(size, n)
	case sysmem.AllowsGrowth(size, n):
		return true
	}
	c.list.log.Warningf("Closing client whose replies the system has no memory for: %s", c.DescribeForLog())
	c.Close()
	return false
}

// Dropped reports whether output was thrown away because it was too large.
func (r *Reply) Dropped() bool { return r.dropped }

// Reset is Discard for a fake client, which can go on after its output was dropped.
func (r *Reply) Reset() {
	r.Discard()
	r.dropped = false
}
