package client

import "github.com/rubricdb/rubric/internal/sys/sysmem"

// maxScriptReply is more than a script could hold as values.
const maxScriptReply = 1 << 30

// enforceHeadroom reports whether the output may grow by n bytes. A short request can
// ask for a reply of any size, which must cost the connection and not the server.
func (c *Client) enforceHeadroom(n int) (within bool) {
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

// Dropped reports whether output was thrown away for its size.
func (r *Reply) Dropped() bool { return r.dropped }

// Reset is Discard for a fake client, which can go on after its output was dropped.
func (r *Reply) Reset() {
	r.Discard()
	r.dropped = false
}
