package command

import (
	"errors"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// ErrLoading refuses a command while the data is being loaded.
const ErrLoading = resp.Error("LOADING Redis is loading the dataset in memory")

const (
	errNoAuth    = resp.Error("NOAUTH Authentication required.")
	errNoMulti   = resp.Error("ERR Command not allowed inside a transaction")
	errProtected = resp.Error(`ERR DEBUG command not allowed. If the enable-debug-command option is set to "local", ` +
		"you can run it from a local connection, otherwise you need to set this option in the " +
		"configuration file, and then restart the server.")
	// Redis speaks of a replica here, because it treats a monitor as one.
	errMonitor = resp.Error("ERR Replica can't interact with the keyspace")

	errNoScript       = resp.Error("ERR This Redis command is not allowed from script")
	errReadOnlyScript = resp.Error("ERR Write commands are not allowed from read-only scripts.")
	errStaleInScript  = resp.Error("ERR Can not execute the command on a stale replica")
)

func (x *Executor) unknownCommand(c *Call) error {
	if c.context == InScript {
		return resp.Error("ERR Unknown Redis command called from script")
	}
	c.Client.LastCommand = ""
	name := c.Args[0]
	// A web page can make a browser send HTTP to this port, with commands as the body.
	if (Is(name, "post") || Is(name, "host:")) && !c.Client.Flags.Has(client.Master) {
		x.log.Warningf("Possible SECURITY ATTACK detected: %s speaks HTTP. The connection is closed.", c.Client.Addr())
		c.Client.Close()
		return ErrHandled
	}
	if x.lookup(name) != nil {
		return resp.Errorf("ERR unknown subcommand '%s'. Try %s HELP.",
			Quote(c.Args[1], quoteLimit), strings.ToUpper(string(name)))
	}
	if len(c.Args) == 1 && c.Config().Dialect.UnknownCommandOmitsEmptyArgs {
		return resp.Errorf("ERR unknown command '%s'", Quote(name, quoteLimit))
	}
	var args string
	for _, arg := range c.Args[1:] {
		if len(args) >= quoteLimit {
			break
		}
		args += "'" + Quote(arg, quoteLimit-len(args)) + "' "
	}
	return resp.Errorf("ERR unknown command '%s', with args beginning with: %s", Quote(name, quoteLimit), args)
}

func wrongArity(c *Call) error {
	if c.context == InScript {
		return resp.Error("ERR Wrong number of args calling Redis command from script")
	}
	return c.Command.ArityError()
}

func allowedForSubscriber(cmd *Command) bool {
	switch cmd.Name {
	case "subscribe", "psubscribe", "ssubscribe", "unsubscribe", "punsubscribe", "sunsubscribe", "ping", "quit", "reset":
		return true
	}
	return false
}

func subscriberError(cmd *Command) error {
	return resp.Errorf("ERR Can't execute '%s': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET "+
		"are allowed in this context", cmd.Name)
}

// allowedWhileBusy is true of the commands that neither read nor save the data, which
// a busy script has changed halfway.
func allowedWhileBusy(c *Call) bool {
	if c.Command.Name == "shutdown" {
		return slices.ContainsFunc(c.Args[1:], func(option []byte) bool { return Is(option, "nosave") || Is(option, "abort") })
	}
	return c.Command.Flags.Has(AllowBusy)
}

// reject answers a request that a check has objected to.
func (x *Executor) reject(c *Call, err error) {
	if errors.Is(err, ErrHandled) {
		return
	}
	if c.Command != nil && c.context != AtExec {
		c.Command.Stats.Rejected++
	}
	if c.context == TopLevel {
		if c.Client.Flags.Has(client.Multi) {
			c.Client.Flags |= client.DirtyExec // the book's flagTransaction: EXEC is going to fail
		}
		if c.Command != nil && c.Command.Rejected != nil {
			err = c.Command.Rejected(c, err)
		}
	}
	x.Refuse(c.Client, err)
}

// Refuse replies an error to a client, and counts it for INFO.
func (x *Executor) Refuse(c *client.Client, err error) {
	x.stats.countError(err)
	x.ReplyError(c, err)
}

// ReplyError is Refuse for an error that has been counted already.
func (x *Executor) ReplyError(c *client.Client, err error) {
	if c.Flags.Has(client.Master) {
		c.Follower.Failed(err)
	}
	c.Reply.Error(err)
}
