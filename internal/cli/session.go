package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/rubricdb/rubric/internal/cli/syntax"
	"github.com/rubricdb/rubric/internal/engine/remote"
	"github.com/rubricdb/rubric/internal/engine/reply"
)

// This file runs one command, whether it comes from the arguments, a script or a person.
//
//  1. If the connection was lost, connect again, with the same user and database.
//  2. Hold the command back if it would run in another database, or outside the
//     transaction that it was written for.
//  3. Send it, and print what arrives until its reply does.
//  4. With -c, follow a redirection, and go back to step 1.

// maxRedirects ends a loop between nodes that each name the other.
const maxRedirects = 16

// A session is what the client remembers from one command to the next.
type session struct {
	conversing      bool // commands come from lines, and not from the arguments
	atTerminal      bool
	lostTransaction bool // a MULTI or WATCH ended with its connection, and the user has yet to end it
	heldBack        bool // some command was not sent

	manual      syntax.Manual
	askedManual bool // since the last connection or login
	noHints     bool
}

// repeatCommand runs a command so many times, or for ever if times is negative.
func (c *client) repeatCommand(ctx context.Context, args []string, times int) error {
	if name := strings.ToLower(args[0]); name == "help" || name == "?" {
		return c.help(ctx, args[1:])
	}
	for i := 0; i != times && ctx.Err() == nil; i++ {
		if i > 0 {
			sleep(ctx, c.interval)
		}
		if err := c.runCommand(ctx, args); err != nil {
			return err
		}
	}
	return nil
}

func (c *client) runCommand(ctx context.Context, args []string) error {
	name := strings.ToLower(args[0])
	if name == "sync" || name == "psync" {
		return errors.New("The reply to " + args[0] + " is a snapshot: use --rdb FILE to fetch one.")
	}
	if c.lostTransaction {
		if held, err := c.holdBack(name); held {
			return err
		}
	}
	r, err := c.exchange(ctx, args, false)
	for redirects := 0; err == nil && redirects < maxRedirects && c.redirect(r); redirects++ {
		r, err = c.exchange(ctx, args, strings.HasPrefix(r.Text, "ASK"))
	}
	if err != nil && !c.conn.IsOpen() {
		c.noteIntent(name, args)
	}
	if err != nil || r.Kind == 0 {
		return err
	}
	if r.Err() != nil && c.exitOnError && !c.conversing {
		return r.Err()
	}
	if isReport(args) && r.Text != "QUEUED" {
		err = c.print(c.format.Report(r))
	} else {
		err = c.print(c.format.Reply(r))
	}
	if name == "auth" || name == "hello" {
		c.askedManual = false
	}
	if err == nil && name == "monitor" && r.Text == "OK" {
		return c.printForever(ctx)
	}
	return err
}

func (c *client) print(text []byte) error {
	_, err := c.stdout.Write(text)
	return err
}

// connect connects if need be. As in redis-cli, a refused AUTH or HELLO is only reported.
func (c *client) connect(ctx context.Context) error {
	if c.conn.IsOpen() {
		return nil
	}
	c.askedManual = false
	err := c.conn.Connect(ctx)
	if isRefusal(err) {
		c.report(err)
	} else if err != nil {
		return c.connectError(err)
	}
	return nil
}

// exchange sends a command, and returns its reply. It returns the zero Reply if there is
// nothing left to print.
func (c *client) exchange(ctx context.Context, args []string, asking bool) (reply.Reply, error) {
	if err := c.connect(ctx); err != nil {
		return reply.Reply{}, err
	}
	name := strings.ToLower(args[0])
	before := c.standing()
	var err error
	if name != "auth" && name != "hello" && name != "select" && name != "reset" {
		err = c.conn.SelectDB(ctx)
	}
	var refusal *remote.Refusal
	if errors.As(err, &refusal) {
		if text := refusal.Err.Error(); strings.HasPrefix(text, "NOAUTH") {
			return reply.Reply{Kind: reply.Error, Text: text}, nil // the command would get the same
		}
		c.heldBack = true
		return reply.Reply{}, fmt.Errorf("Not sent: it would not run in database %d.", c.conn.DB)
	}
	if err == nil && asking {
		_, err = c.conn.Do(ctx, "ASKING")
	}
	if err == nil {
		err = c.conn.Send(ctx, args)
	}
	if err != nil {
		return reply.Reply{}, c.noteLoss(before, err)
	}
	r, err := c.awaitReply(ctx, args)
	switch {
	case err == nil:
		return r, nil
	case name == "shutdown" && ctx.Err() == nil:
		return reply.Reply{}, nil // a server that shuts down does not reply
	case name == "exec" || name == "discard":
		before.inTransaction = false // no more of it is to come
	}
	err = c.noteLoss(before, err)
	if c.atTerminal && ctx.Err() == nil {
		err = fmt.Errorf("%w\nThe command may or may not have run.", err)
	}
	return reply.Reply{}, err
}

// awaitReply prints the messages and confirmations that come before the reply.
func (c *client) awaitReply(ctx context.Context, args []string) (reply.Reply, error) {
	name, confirmations := strings.ToLower(args[0]), c.conn.Confirmations(args)
	for {
		r, err := c.conn.Next(ctx)
		switch {
		case err != nil:
			return r, err
		case c.conn.NoteSubscription(r, name):
			confirmations--
			if confirmations == 0 {
				return r, nil
			}
			err = c.print(c.format.Reply(r))
		case r.Kind == reply.Push || c.conn.IsMessage(r):
			err = c.printPush(r)
		default:
			c.conn.Note(args, r)
			return r, nil
		}
		if err != nil {
			return r, err
		}
	}
}

// redirect turns to the node that a MOVED or an ASK names, and reports whether it has.
// A transaction cannot move, so in one the redirection is shown like any error.
func (c *client) redirect(r reply.Reply) bool {
	if !c.followRedirects || r.Err() == nil || c.conn.InTransaction() {
		return false
	}
	words := strings.Fields(r.Text)
	if len(words) != 3 || words[0] != "MOVED" && words[0] != "ASK" {
		return false
	}
	colon := strings.LastIndexByte(words[2], ':') // an IPv6 address comes without brackets
	if colon < 0 {
		return false
	}
	host, port := words[2][:colon], words[2][colon+1:]
	if host == "" { // the node is at the address by which this one was reached
		host, _, _ = net.SplitHostPort(c.conn.Address)
	}
	if c.conversing {
		fmt.Fprintf(c.stdout, "-> Redirected to slot [%s] located at %s:%s\n", words[1], host, port)
	}
	c.conn.Close()
	c.conn.Address = net.JoinHostPort(host, port)
	return true
}

// isReport reports whether the reply to a command is a text for people, which is never quoted.
func isReport(args []string) bool {
	name := strings.ToLower(args[0])
	if name == "info" || name == "lolwut" {
		return true
	}
	if len(args) < 2 {
		return false
	}
	switch name + " " + strings.ToLower(args[1]) {
	case "client list", "client info", "cluster nodes", "cluster info", "memory doctor", "memory malloc-stats",
		"latency doctor", "latency graph", "debug htstats", "debug htstats-key", "debug client-eviction":
		return true
	}
	return false
}
