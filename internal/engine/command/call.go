package command

import (
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// A Call is one run of a command. It holds what the book's command functions find in
// redisClient: argv, argc, db and cmd. It is reused after the command has returned.
type Call struct {
	// Args are the name and the arguments. They are slices of the client's query
	// buffer: a command must not change them, and must copy what it keeps.
	Args    [][]byte
	DB      *keyspace.DB
	Reply   *client.Reply
	Client  *client.Client
	Command *Command

	x         *Executor
	outer     *Call
	replied   int // the length of the client's output before the call
	context   CheckContext
	wrote     bool // its reply must wait for the AOF: see acknowledge.go
	rewritten bool // the command has said itself what to propagate
}

// Outer returns the call that this one runs inside of, or nil. That is the EXEC or the
// script that made it, or a busy script or a load that lets other clients be served.
func (c *Call) Outer() *Call { return c.outer }

// Nested reports whether the call runs inside another one.
func (c *Call) Nested() bool { return c.outer != nil }

// Context says who has made the call: a connection, EXEC or a script.
func (c *Call) Context() CheckContext { return c.context }

// Involves reports whether the command, or one that it is going to run, has any
// of these flags.
func (c *Call) Involves(mask Flags) bool {
	cmd := c.Command
	if cmd.Flags.Has(mask) || cmd.MoreFlags != nil && cmd.MoreFlags(c).Has(mask) {
		return true
	}
	return cmd.Inner != nil && c.anyInner(func(r Request) bool {
		if r.Command.MoreFlags == nil {
			return r.Command.Flags.Has(mask)
		}
		inner := *c
		inner.Command, inner.Args = r.Command, r.Args
		return inner.Involves(mask)
	})
}

// AllHave reports whether the command, and each that it is going to run, has a flag.
func (c *Call) AllHave(flag Flags) bool {
	cmd := c.Command
	return cmd.Flags.Has(flag) && (cmd.Inner == nil || !c.anyInner(func(r Request) bool { return !r.Command.Flags.Has(flag) }))
}

func (c *Call) anyInner(matches func(Request) bool) bool {
	for _, r := range c.Command.Inner(c) {
		if matches(r) {
			return true
		}
	}
	return false
}

// Config returns the settings.
func (c *Call) Config() *config.Config { return c.x.cfg }

// MaxStringLen returns how long the command may make a string. A command from the AOF or
// a master has no limit of its own, because it may have been accepted under a higher one.
func (c *Call) MaxStringLen() int {
	if c.Client.Flags.Has(client.Trusted) {
		return object.MaxStringLen
	}
	return min(c.x.cfg.ProtoMaxBulkLen, object.MaxStringLen)
}

// Keyspace returns all databases.
func (c *Call) Keyspace() *keyspace.Keyspace { return c.x.keys }

// Changed announces a change to a key of the selected database. A command that
// has changed something is propagated.
func (c *Call) Changed(key []byte, class notify.Class, event string) {
	c.DB.ChangedMany(1, key, class, event)
}

// ChangedMany is Changed for a change that adds n to the book's dirty counter.
func (c *Call) ChangedMany(n int, key []byte, class notify.Class, event string) {
	c.DB.ChangedMany(n, key, class, event)
}
