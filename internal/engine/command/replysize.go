package command

// ReplySize returns how many bytes the call has replied so far.
func (c *Call) ReplySize() int { return max(c.Reply.Len()-c.replied, 0) }
