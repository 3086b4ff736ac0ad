package command

import "github.com/rubricdb/rubric/internal/engine/client"

// Push sends a client a message in protocol form that answers no request, and so
// is not subject to CLIENT REPLY. If a command of that client's is running, the
// message follows the reply, which it could otherwise land in the middle of.
func (x *Executor) Push(to *client.Client, message []byte) {
	switch {
	case to.Flags.Has(client.CloseAfterReply | client.CloseASAP):
	case to.Holding():
		to.Hold(message)
	case x.RunsFor(to):
		to.Hold(message)
		x.After(to.SendHeld)
	default:
		to.Reply.Raw(message)
	}
}

// RunsFor reports whether a command of that client's is running.
func (x *Executor) RunsFor(c *client.Client) bool {
	for _, call := range x.Running() {
		if call.Client == c {
			return true
		}
	}
	return false
}
