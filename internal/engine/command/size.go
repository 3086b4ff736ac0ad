package command

// RequestSize returns the length of the request in RESP.
func (c *Call) RequestSize() int {
	size := headerSize(len(c.Args))
	for _, arg := range c.Args {
		size += headerSize(len(arg)) + len(arg) + len("\r\n")
	}
	return size
}

// headerSize returns the length of a line such as "$12\r\n".
func headerSize(n int) int {
	size := len("$0\r\n")
	for ; n >= 10; n /= 10 {
		size++
	}
	return size
}

// ReplySize returns how many bytes the call has replied so far.
func (c *Call) ReplySize() int { return max(c.Reply.Len()-c.replied, 0) }
