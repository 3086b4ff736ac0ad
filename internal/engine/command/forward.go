package command

import (
	"errors"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const errWouldWait = resp.Error("ERR the command would have to wait, which it cannot under INSPECT TRACE")

// A Witness follows a forwarded request through the executor.
type Witness interface {
	Observer
	// Checked is told the verdict of the checks.
	Checked(err error)
	// Propagated is shown each effect that leaves for a target, in protocol form.
	Propagated(to Targets, effect []byte)
}

// Forward makes an outermost call that of another request for a while, which is
// then checked, called, counted and propagated as if the client had sent it, except
// that it cannot wait. The command is nil if it is unknown. The reply is left in the
// client's output.
func (c *Call) Forward(cmd *Command, args [][]byte, w Witness) {
	x, outer := c.x, Request{c.Command, c.Args}
	denied := c.Client.Flags & client.DenyBlocking
	c.Command, c.Args, x.witness = cmd, args, w
	c.Client.Flags |= client.DenyBlocking
	x.Observe(w, 0)

	err := x.check(c)
	if errors.Is(err, ErrPostponed) {
		err = errWouldWait
	}
	w.Checked(err)
	if err == nil {
		x.call(c)
	} else if !errors.Is(err, ErrHandled) {
		x.reject(c, err)
	}
	x.effects.show(w) // these leave only when the caller has replied

	x.Observe(w, -1)
	c.Client.Flags = c.Client.Flags&^client.DenyBlocking | denied
	c.Command, c.Args, x.witness, c.rewritten = outer.Command, outer.Args, nil, true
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

// show gives a witness the pending effects as each sink gets them.
func (e *effects) show(w Witness) {
	for _, sink := range e.sinks {
		e.feed(targetSink{witnessSink{w, sink.target}, sink.target})
	}
}

type witnessSink struct {
	Witness
	target Targets
}

func (s witnessSink) Feed(_ int, effect []byte) { s.Propagated(s.target, effect) }
