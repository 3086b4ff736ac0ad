// Package clientcmd holds the commands with which a client manages its own connection
// and looks at the others: the state of chapter 13, seen from outside.
//
// HELLO, RESET and AUTH with a user name are Redis 7.0's and not in the book. The users
// themselves are in package acl.
package clientcmd

import (
	"math"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Register adds the package's commands to the table.
func Register(t *command.Table, clients *client.List) {
	const (
		anyTime = command.Loading | command.Stale | command.Fast
		// A client must be able to connect, log in and quit in every state of the server.
		handshake = anyTime | command.NoScript | command.NoAuth | command.AllowBusy
	)
	t.Register(command.CatConnection, []command.Command{
		{Name: "ping", Run: ping, Arity: -1, Flags: command.Fast, Tips: "request_policy:all_shards response_policy:all_succeeded"},
		{Name: "echo", Run: echo, Arity: 2, Flags: anyTime},
		{Name: "select", Run: selectDB, Arity: 2, Flags: anyTime},
		{Name: "auth", Run: auth, Arity: -2, Flags: handshake, Secrets: authSecrets},
		{Name: "hello", Run: hello, Arity: -1, Flags: handshake, Secrets: helloSecrets},
		{Name: "reset", Run: reset, Arity: 1, Flags: handshake},
		{Name: "quit", Run: quit, Arity: -1, Flags: handshake},
		{Name: "client", Arity: -2, Subcommands: clientSubcommands(clientList{clients})},
	}...)
}

func ping(c *command.Call) error {
	if len(c.Args) > 2 {
		return c.Command.ArityError()
	}
	var message []byte
	if len(c.Args) == 2 {
		message = c.Args[1]
	}
	switch {
	case c.Client.Flags.Has(client.PubSub) && c.Reply.Version == resp.RESP2:
		// A RESP2 subscriber reads every reply as a pub/sub message, so this reply has that form.
		c.Reply.Array(2)
		c.Reply.BulkString("pong")
		return c.Reply.Bulk(message)
	case len(c.Args) == 2:
		return c.Reply.Bulk(message)
	default:
		return c.Reply.Status("PONG")
	}
}

func echo(c *command.Call) error { return c.Reply.Bulk(c.Args[1]) }

func selectDB(c *command.Call) error {
	id, err := command.IntBetween(c.Args[1], math.MinInt32, math.MaxInt32)
	if err != nil {
		return err
	}
	if id != 0 && c.Config().Cluster.Enabled {
		return resp.Error("ERR SELECT is not allowed in cluster mode")
	}
	if id < 0 || id >= len(c.Keyspace().DBs()) {
		return command.ErrDBIndex
	}
	c.Client.DB = id
	return c.Reply.OK()
}

func reset(c *command.Call) error {
	c.Client.Reset()
	return c.Reply.Status("RESET")
}

func quit(c *command.Call) error {
	c.Client.CloseWhenReplied()
	return c.Reply.OK()
}
