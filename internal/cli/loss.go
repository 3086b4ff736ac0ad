package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/reply"
)

// This file deals with a lost connection. A new one brings back the user, the database and
// the protocol, but neither a transaction nor the subscriptions.

// standing is what a new connection cannot bring back.
type standing struct{ inTransaction, subscribed bool }

func (c *client) standing() standing {
	return standing{inTransaction: c.conn.InTransaction(), subscribed: c.conn.Subscribed()}
}

// noteLoss is called when the connection has ended. It returns what to tell the user.
func (c *client) noteLoss(before standing, cause error) error {
	c.conn.Close()
	c.lostTransaction = c.lostTransaction || before.inTransaction
	err := lost(cause)
	if !c.atTerminal {
		return err
	}
	if errors.Is(cause, context.Canceled) {
		err = errors.New("Interrupted, by closing the connection.")
	}
	if before.inTransaction {
		err = fmt.Errorf("%w\nThe transaction is lost. No command is sent until you type DISCARD.", err)
	}
	if before.subscribed {
		err = fmt.Errorf("%w\nThe subscriptions have ended.", err)
	}
	return err
}

// noteIntent is for a command that was lost with the connection. The commands after it
// were written in the belief that it would run.
func (c *client) noteIntent(name string, args []string) {
	switch {
	case name == "multi" || name == "watch":
		c.lostTransaction = true
	case name == "select" && len(args) == 2 && !c.lostTransaction:
		if db, err := strconv.Atoi(args[1]); err == nil {
			c.conn.DB = db
		}
	}
}

// holdBack decides about a command after a transaction was lost. Its remaining commands
// may be on their way already, from a script or a paste, and must not run one by one.
func (c *client) holdBack(name string) (held bool, err error) {
	switch name {
	case "reset":
		c.lostTransaction = false
		return false, nil
	case "discard":
		c.lostTransaction = false
		return true, c.print(c.format.Reply(reply.Reply{Kind: reply.Status, Text: "OK"}))
	case "exec":
		c.lostTransaction, c.heldBack = false, true
		return true, errors.New("Not sent: the transaction was lost with the connection, and nothing that it queued has run.")
	}
	c.heldBack = true
	return true, errors.New("Not sent: the transaction was lost with the connection. Type DISCARD to go on without it.")
}
