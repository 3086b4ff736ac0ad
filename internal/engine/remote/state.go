package remote

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/reply"
)

// state is what the server keeps for one socket, and forgets when that closes.
type state struct {
	selected int        // the database; it differs from DB after a Refusal
	resp3    bool       // likewise for RESP3
	multi    bool       // MULTI was accepted, and neither EXEC nor DISCARD has followed
	queued   [][]string // the commands since MULTI
	watching bool

	subscriptions map[subscription]bool
}

// A subscription's family is the letter before "subscribe": none, "p" or "s".
type subscription struct{ family, channel string }

// InMulti reports whether commands are being queued.
func (c *Conn) InMulti() bool { return c.multi }

// InTransaction reports whether a MULTI or a WATCH is in force.
func (c *Conn) InTransaction() bool { return c.multi || c.watching }

// Subscribed reports whether messages may arrive.
func (c *Conn) Subscribed() bool { return len(c.subscriptions) > 0 }

// Note learns from a command and its reply what has changed about the connection. What
// Connect can restore goes into the Options.
func (c *Conn) Note(args []string, r reply.Reply) {
	name := strings.ToLower(args[0])
	switch {
	case c.multi && name == "exec" && !strings.HasPrefix(r.Text, "NOAUTH"):
		queued := c.queued
		c.endTransaction()
		for i := range min(len(queued), len(r.Elems)) {
			c.Note(queued[i], r.Elems[i])
		}
	case r.Err() != nil:
	case c.multi && r.Kind == reply.Status && r.Text == "QUEUED":
		c.queued = append(c.queued, args)
	case name == "multi":
		c.multi = true
	case name == "discard":
		c.endTransaction()
	case name == "watch" || name == "unwatch":
		c.watching = name == "watch"
	case name == "select" && len(args) == 2:
		c.DB, _ = strconv.Atoi(args[1]) // the server has accepted it
		c.selected = c.DB
	case name == "auth":
		c.Login = slices.Clone(args[1:])
	case name == "hello" && len(args) > 1:
		c.noteHello(args)
	case name == "client" && len(args) == 3 && strings.EqualFold(args[1], "setname"):
		c.Name = args[2]
	case name == "reset":
		c.state, c.Login, c.DB, c.RESP3, c.Name = state{}, nil, 0, false, ""
	default:
		c.NoteSubscription(r, name)
	}
}

func (c *Conn) endTransaction() { c.multi, c.queued, c.watching = false, nil, false }

func (c *Conn) noteHello(args []string) {
	c.RESP3 = args[1] == "3"
	c.resp3 = c.RESP3
	for options := args[2:]; len(options) >= 2; {
		if strings.EqualFold(options[0], "auth") && len(options) >= 3 {
			c.Login, options = slices.Clone(options[1:3]), options[3:]
		} else {
			c.Name, options = options[1], options[2:]
		}
	}
}

// subscriptionCommand takes apart the names of SUBSCRIBE and its five relatives.
func subscriptionCommand(name string) (family string, joins, ok bool) {
	family, leaves := strings.CutSuffix(name, "unsubscribe")
	if !leaves {
		family, joins = strings.CutSuffix(name, "subscribe")
	}
	return family, joins, (leaves || joins) && (family == "" || family == "p" || family == "s")
}

// NoteSubscription reports whether r is a confirmation from the command of that name,
// in lower case, and if so learns from it.
func (c *Conn) NoteSubscription(r reply.Reply, name string) bool {
	family, joins, ok := subscriptionCommand(name)
	if !ok || len(r.Elems) != 3 || r.Elems[0].Text != name {
		return false
	}
	if c.subscriptions == nil {
		c.subscriptions = map[subscription]bool{}
	}
	if s := (subscription{family, r.Elems[1].Text}); joins {
		c.subscriptions[s] = true
	} else {
		delete(c.subscriptions, s)
	}
	return true
}

// Confirmations returns how many confirmations a command of the SUBSCRIBE family gets
// in place of a reply: one for each channel. For any other command it returns 0.
func (c *Conn) Confirmations(args []string) int {
	family, _, ok := subscriptionCommand(strings.ToLower(args[0]))
	if !ok {
		return 0
	}
	channels := len(args) - 1
	if channels == 0 { // UNSUBSCRIBE from all
		for s := range c.subscriptions {
			if s.family == family {
				channels++
			}
		}
	}
	return max(channels, 1)
}

// IsMessage reports whether r is a published message. In RESP2 that is a plain array,
// which can be told from a reply only because a subscriber may run so few commands.
func (c *Conn) IsMessage(r reply.Reply) bool {
	if len(r.Elems) < 3 || r.Kind != reply.Push && (c.resp3 || !c.Subscribed()) {
		return false
	}
	kind := r.Elems[0].Text
	return kind == "message" || kind == "pmessage" || kind == "smessage"
}
