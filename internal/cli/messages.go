package cli

import (
	"context"
	"fmt"

	"github.com/rubricdb/rubric/internal/engine/reply"
)

// This file prints what the server sends unasked: messages, invalidations, and the lines of MONITOR.

func (c *client) printPush(r reply.Reply) error {
	// A cluster node unsubscribes its clients from the channels of a slot that it gives away.
	unsubscribed := c.conn.NoteSubscription(r, "sunsubscribe")
	if r.Kind == reply.Push && !c.showPushes && !unsubscribed && !c.conn.IsMessage(r) {
		return nil
	}
	return c.print(c.format.Push(r))
}

// printNext waits for one thing from the server, and prints it.
func (c *client) printNext(ctx context.Context) error {
	before := c.standing()
	r, err := c.conn.Next(ctx)
	if err != nil {
		return c.noteLoss(before, err)
	}
	return c.printPush(r)
}

// printForever prints all that arrives, until the connection or the context ends.
func (c *client) printForever(ctx context.Context) error {
	if c.atTerminal {
		fmt.Fprintln(c.stderr, "Press Ctrl-C to stop.")
	}
	for {
		if err := c.printNext(ctx); err != nil {
			c.conn.Close() // it is of no use for commands
			return err
		}
	}
}

// listen prints what arrives while the client waits for its next line, and calls onLoss
// if the connection ends. Until stop returns, the connection belongs to another goroutine.
func (c *client) listen(ctx context.Context, onLoss func()) (stop func()) {
	waiting, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		for c.conn.IsOpen() && waiting.Err() == nil && c.conn.Await(waiting) {
			if err := c.printNext(ctx); err != nil {
				c.report(err)
				onLoss()
			}
		}
	}()
	return func() {
		cancel()
		<-done
	}
}
