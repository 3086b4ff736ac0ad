package clientcmd

import (
	"slices"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const errBadClientID = resp.Error("ERR Invalid client ID")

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
			Syntax:  "[<filter> <value> ...]",
			Summary: "Describe the connections, one to a line. The filters are those of KILL.",
		},
		{
			Name: "kill", Run: r.kill, Arity: -3, Flags: others,
			Syntax: "(<ip:port> | <filter> <value> [<filter> <value> ...])",
			Summary: "Close the connection from an address, or all others that pass every filter: MAXAGE, IDLE, SKIPME, " +
				"and with or without NOT- in front ID, TYPE, USER, ADDR, LADDR, IP, NAME, LIB-NAME, LIB-VER, DB, FLAGS, CAPA.",
		},
		{
			Name: "reply", Run: clientReply, Arity: 3, Flags: own,
			Syntax: "(ON|OFF|SKIP)", Summary: "Send this connection its replies, or none, or all but the next.",
		},
		{
			Name: "no-evict", Run: clientNoEvict, Arity: 3, Flags: others,
			Syntax: "(ON|OFF)", Summary: "Mark this connection as one not to be closed to save memory.",
		},
		{
			Name: "no-touch", Run: clientNoTouch, Arity: 3, Flags: own,
			Syntax: "(ON|OFF)", Summary: "Have this connection's commands leave the LRU and LFU data of keys alone.",
		},
		{
			Name: "setinfo", Run: clientSetInfo, Arity: 4, Flags: own, Tips: "request_policy:all_nodes response_policy:all_succeeded",
			Syntax: "(LIB-NAME|LIB-VER) <value>", Summary: "Say which library this connection uses.",
		},
		{
			Name: "capa", Run: clientCapa, Arity: -3, Flags: own | command.AllowBusy,
			Syntax: "<capability> [<capability> ...]", Summary: "Say what this client can do. With redirect, a replica sends it to its master.",
		},
		{
			Name: "import-source", Run: clientImportSource, Arity: 3, Flags: own,
			Syntax: "(ON|OFF)", Summary: "In import-mode, let this connection see the keys that have expired.",
		},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}
}

func clientID(c *command.Call) error { return c.Reply.Int64(c.Client.ID) }

func clientGetName(c *command.Call) error {
	return c.Reply.BulkOrNull([]byte(c.Client.Name), c.Client.Name != "")
}

func clientInfo(c *command.Call) error { return c.Reply.Verbatim(appendLine(nil, c.Client)) }

func appendLine(text []byte, c *client.Client) []byte {
	return append(append(text, c.Describe()...), '\n')
}

// list is CLIENT LIST [filter value ...].
func (r clientList) list(c *command.Call) error {
	options := c.Args[2:]
	if len(options) >= 2 && command.Is(options[0], "id") && !slices.ContainsFunc(options[1:], isFilterName) {
		return r.listByID(c, options[1:])
	}
	f := filter{}
	if err := f.parse(c, options); err != nil {
		return err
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
