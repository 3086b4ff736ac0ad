package client

// Hold keeps a copy of a message for a client that is in the middle of a reply. The
// message counts towards the output limits.
func (c *Client) Hold(message []byte) {
	if c.enforceOutputLimit(c.Reply.chunkBytes() + len(c.held) + len(message)) {
		c.held = append(c.held, message...)
	}
}

// Holding reports whether messages wait for SendHeld.
func (c *Client) Holding() bool { return len(c.held) > 0 }

// SendHeld adds the messages that were held to the output.
func (c *Client) SendHeld() {
	if !c.Flags.Has(CloseASAP) {
		c.Reply.Raw(c.held)
	}
	c.held = nil
}
