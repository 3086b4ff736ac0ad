package command

import "github.com/rubricdb/rubric/internal/engine/client"

// Push sends a client a message that is not a reply, such as a published one. The message
// is in protocol form, and CLIENT REPLY does not apply to it. If a command of that client
// is running, the message waits, so that it does not land in the middle of the reply.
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
	for _, call := range x.running() {
		if call.Client == c {
			return true
		}
	}
	return false
}
