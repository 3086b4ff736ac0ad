package clientcmd

import (
	"slices"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	errBadName     = resp.Error("ERR Client names cannot contain spaces, newlines or special characters.")
	errBadClientID = resp.Error("ERR Invalid client ID")
)

// A clientList runs the subcommands of CLIENT that concern other clients.
type clientList struct{ clients *client.List }

func clientSubcommands(r clientList) []command.Command {
	const (
		own    = command.NoScript | command.Loading | command.Stale
		others = own | command.Admin
	)
	return []command.Command{
		{Name: "id", Run: clientID, Arity: 2, Flags: own, Summary: "Give this connection's id, which is never reused."},
		{Name: "getname", Run: clientGetName, Arity: 2, Flags: own, Summary: "Give this connection's name."},
		{
			Name: "setname", Run: clientSetName, Arity: 3, Flags: own,
			Syntax: "<name>", Summary: "Name this connection. An empty name removes it.",
		},
		{
			Name: "info", Run: clientInfo, Arity: 2, Flags: own, Tips: "nondeterministic_output",
			Summary: "Describe this connection in one line.",
		},
		{
			Name: "list", Run: r.list, Arity: -2, Flags: others, Tips: "nondeterministic_output",
			Syntax:  "[TYPE (NORMAL|MASTER|REPLICA|PUBSUB) | ID <id> [<id> ...]]",
			Summary: "Describe the connections, one to a line.",
		},
		{
			Name: "kill", Run: r.kill, Arity: -3, Flags: others,
			Syntax:  "(<ip:port> | [ID <id>] [TYPE <type>] [ADDR <ip:port>] [LADDR <ip:port>] [USER <name>] [SKIPME (YES|NO)])",
			Summary: "Close the connection from an address, or all others that pass every filter.",
		},
		{
			Name: "reply", Run: clientReply, Arity: 3, Flags: own,
			Syntax: "(ON|OFF|SKIP)", Summary: "Send this connection its replies, or none, or all but the next.",
		},
		{
			Name: "no-evict", Run: clientNoEvict, Arity: 3, Flags: others,
			Syntax: "(ON|OFF)", Summary: "Mark this connection as one not to be closed to save memory.",
		},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}
}

func clientID(c *command.Call) error { return c.Reply.Int64(c.Client.ID) }

func clientGetName(c *command.Call) error {
	return c.Reply.BulkOrNull([]byte(c.Client.Name), c.Client.Name != "")
}

func clientSetName(c *command.Call) error {
	if err := setName(c.Client, c.Args[2]); err != nil {
		return err
	}
	return c.Reply.OK()
}

// checkName accepts only visible ASCII characters, so that the lines of CLIENT LIST
// can be split at spaces.
func checkName(name []byte) error {
	if slices.ContainsFunc(name, func(b byte) bool { return b < '!' || b > '~' }) {
		return errBadName
	}
	return nil
}

func setName(c *client.Client, name []byte) error {
	if err := checkName(name); err != nil {
		return err
	}
	c.SetName(string(name))
	return nil
}

// clientReply is CLIENT REPLY. It always writes its OK, and the executor drops
// that if replies are off. So the reply of an EXEC either has all its elements,
// or is dropped as a whole.
func clientReply(c *command.Call) error {
	switch flags, mode := &c.Client.Flags, c.Args[2]; {
	case command.Is(mode, "on"):
		*flags &^= client.ReplyOff | client.ReplySkip | client.ReplySkipNext
	case command.Is(mode, "off"):
		*flags |= client.ReplyOff
	case command.Is(mode, "skip"):
		if !flags.Has(client.ReplyOff) {
			*flags |= client.ReplySkipNext
		}
	default:
		return command.ErrSyntax
	}
	return c.Reply.OK()
}

func clientNoEvict(c *command.Call) error {
	switch mode := c.Args[2]; {
	case command.Is(mode, "on"):
		c.Client.Flags |= client.NoEvict
	case command.Is(mode, "off"):
		c.Client.Flags &^= client.NoEvict
	default:
		return command.ErrSyntax
	}
	return c.Reply.OK()
}

func clientInfo(c *command.Call) error { return c.Reply.Verbatim(appendLine(nil, c.Client)) }

func appendLine(text []byte, c *client.Client) []byte {
	return append(append(text, c.Describe()...), '\n')
}

// list is CLIENT LIST [TYPE type | ID id ...].
func (r clientList) list(c *command.Call) error {
	var f filter
	switch options := c.Args[2:]; {
	case len(options) == 0:
	case len(options) >= 2 && command.Is(options[0], "id"):
		return r.listByID(c, options[1:])
	case len(options) == 2 && command.Is(options[0], "type"):
		var err error
		f.kind, err = ofType(options[1])
		if err != nil {
			return err
		}
	default:
		return command.ErrSyntax
	}
	var text []byte
	for other := range r.clients.All() {
		if f.passes(other) {
			text = appendLine(text, other)
		}
	}
	return c.Reply.Verbatim(text)
}

// listByID describes the clients in the order that they were asked for.
func (r clientList) listByID(c *command.Call, ids [][]byte) error {
	byID := make(map[int64]*client.Client, r.clients.Len())
	for other := range r.clients.All() {
		byID[other.ID] = other
	}
	var text []byte
	for _, arg := range ids {
		id, ok := number.ParseInt(arg)
		if !ok {
			return errBadClientID
		}
		if other := byID[id]; other != nil {
			text = appendLine(text, other)
		}
	}
	return c.Reply.Verbatim(text)
}

// ofType returns the test for a type of client.
func ofType(name []byte) (test, error) {
	var class config.ClientClass
	switch {
	case command.Is(name, "normal"):
		class = config.Normal
	case command.Is(name, "pubsub"):
		class = config.PubSub
	case command.Is(name, "replica"), command.Is(name, "slave"):
		class = config.Replica
	case command.Is(name, "master"):
		return func(c *client.Client) bool { return c.Flags.Has(client.Master) }, nil
	default:
		return nil, resp.Errorf("ERR Unknown client type '%s'", quote(name))
	}
	return func(c *client.Client) bool { return c.Class() == class && !c.Flags.Has(client.Master) }, nil
}
