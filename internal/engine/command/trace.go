package command

import (
	"errors"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const errWouldWait = resp.Error("ERR the command would have to wait, which it cannot under INSPECT TRACE")

// A Tracer is told of the steps of one request, for INSPECT TRACE.
type Tracer interface {
	Observer
	// Checked is told the result of the checks.
	Checked(err error)
	// Propagated is shown each effect that goes to a target, in protocol form.
	Propagated(to Targets, effect []byte)
}

// Trace processes another request in the place of the running one. The request is checked,
// called, counted and propagated as if the client had sent it, except that it cannot wait.
// The command is nil if it is unknown. The reply is left in the client's output.
func (c *Call) Trace(cmd *Command, args [][]byte, t Tracer) {
	x, own := c.x, Request{c.Command, c.Args}
	denied := c.Client.Flags & client.DenyBlocking
	c.Command, c.Args, x.tracer, x.traced = cmd, args, t, c
	c.Client.Flags |= client.DenyBlocking
	x.Observe(t, 0)

	x.processCommand(c)
	x.showEffects(t) // they are propagated only after INSPECT has made its reply

	x.Observe(t, -1)
	c.Client.Flags = c.Client.Flags&^client.DenyBlocking | denied
	c.Command, c.Args, x.tracer, x.traced = own.Command, own.Args, nil, nil
	c.PropagateNothing()
}

// traceCheck shows the tracer the result of the checks, and returns the one to act on.
func (x *Executor) traceCheck(err error) error {
	if errors.Is(err, ErrPostponed) {
		err = errWouldWait
	}
	x.tracer.Checked(err)
	return err
}

// TakeReply takes back what the call has replied. It returns the first bytes, at
// most limit, and how many there were.
func (c *Call) TakeReply(limit int) (head []byte, length int) {
	length = max(c.Reply.Len()-c.replied, 0)
	c.Reply.Rewind(c.replied + min(length, limit))
	head = c.Reply.CopyFrom(c.replied)
	c.Reply.Rewind(c.replied)
	return head, length
}

// showEffects gives a tracer the pending effects, as each sink is going to get them.
func (x *Executor) showEffects(t Tracer) {
	for _, sink := range x.effects.sinks {
		x.feed(targetSink{tracerSink{t, sink.target}, sink.target})
	}
}

type tracerSink struct {
	Tracer
	target Targets
}

func (s tracerSink) Feed(_ int, effect []byte) { s.Propagated(s.target, effect) }
