package command

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
)

// The reply to a write is made at once, but waits in its client's buffer until the
// AOF has the write. If the AOF fails, the reply must not leave. Redis exits then.
// Here the reply becomes an error, and the server goes on.
//
// The same goes for a write that changes nothing, such as SADD of a member that exists.
// That member may come from an earlier write that is not stored yet.

// An acknowledgement is the place of such a reply in its client's unsent output.
type acknowledgement struct {
	client     *client.Client
	start, end int
}

func (x *Executor) noteAcknowledgement(c *Call) {
	if end := c.Reply.Len(); c.wrote && end > c.replied && !c.Client.IsFake() {
		x.unconfirmed = append(x.unconfirmed, acknowledgement{c.Client, c.replied, end})
	}
}

// ConfirmWrites is told whether the AOF has stored the writes so far. If err is set,
// it turns each of their replies into that error. It must be called before any reply is written.
func (x *Executor) ConfirmWrites(err error) {
	if err != nil {
		// From the back, so that the places of the others stay as they are.
		for _, ack := range slices.Backward(x.unconfirmed) {
			if !ack.client.Flags.Has(client.CloseASAP) {
				x.retract(ack, err)
			}
		}
	}
	x.unconfirmed, x.effects.unconfirmed = x.unconfirmed[:0], false
}

func (x *Executor) retract(ack acknowledgement, err error) {
	reply := &ack.client.Reply
	later := reply.CopyFrom(ack.end)
	reply.Rewind(ack.start)
	x.Refuse(ack.client, err)
	// The client may be in a long command, whose reply now starts elsewhere.
	for _, c := range x.running() {
		if c.Client == ack.client {
			c.replied += reply.Len() - ack.end
		}
	}
	reply.Raw(later)
}

// longValue is the size from which a copy costs more than a system call.
const longValue = 64 << 10

// ReplyValue is Reply.BulkOrNull for the whole reply of a command that only reads.
// While nothing waits for the AOF, a long value goes from where it is stored straight
// to the socket.
func (c *Call) ReplyValue(value []byte, exists bool) error {
	if len(value) < longValue || !c.x.mayReplyAtOnce(c.Client) {
		return c.Reply.BulkOrNull(value, exists)
	}
	c.replied -= c.Client.SendBulk(value) // so that ReplySize still counts what has left
	return nil
}

func (x *Executor) mayReplyAtOnce(c *client.Client) bool {
	waits := x.effects.unconfirmed || len(x.effects.pending) > 0
	mayBeTakenBack := x.depth > 1 || x.tracer != nil || c.Flags.Has(unanswered)
	return !waits && !mayBeTakenBack
}
