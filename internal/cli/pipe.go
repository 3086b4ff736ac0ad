package cli

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/rubricdb/rubric/internal/engine/reply"
)

// pipe sends standard input to the server as it is, while it reads the replies. It does
// not parse the input, so it cannot know how many replies to expect. It therefore ends
// the input with an ECHO of a random text, whose reply is the last.
func (c *client) pipe(context.Context) error {
	socket, in := c.conn.Stream()
	marker := rand.Text()
	sent := make(chan error, 1)
	go func() { sent <- c.sendInput(socket, marker) }()

	replies, failures, allSent := 0, 0, false
	for {
		r, err := reply.Read(in)
		last := err != nil || r.Kind == reply.Bulk && r.Text == marker
		if !allSent && (len(sent) > 0 || last && err == nil) {
			if err := <-sent; err != nil {
				return err
			}
			allSent = true
			c.progress.clear()
			fmt.Fprintln(c.stdout, "All data transferred. Waiting for the last reply...")
		}
		if last {
			return c.endPipe(err, replies, failures)
		}
		if r.Kind != reply.Push {
			replies++
		}
		if r.Err() != nil {
			failures++
			c.report(r.Err())
		}
		if allSent {
			c.extendPipeTimeout(socket)
		}
		c.progress.show("%d replies, %d errors", replies, failures)
	}
}

func (c *client) sendInput(socket net.Conn, marker string) error {
	_, err := io.Copy(socket, c.stdin)
	if err == nil {
		// The line end before it completes an inline command that lacks one.
		_, err = fmt.Fprintf(socket, "\r\n*2\r\n$4\r\nECHO\r\n$%d\r\n%s\r\n", len(marker), marker)
	}
	if err != nil {
		_ = socket.SetReadDeadline(time.Now().Add(time.Second)) // the marker will not come back
		return errors.New("Error sending the input: " + reason(err))
	}
	c.extendPipeTimeout(socket)
	return nil
}

func (c *client) extendPipeTimeout(socket net.Conn) {
	if c.pipeTimeout > 0 {
		_ = socket.SetReadDeadline(time.Now().Add(c.pipeTimeout)) // if it is closed, the next read says so
	}
}

func (c *client) endPipe(err error, replies, failures int) error {
	c.progress.clear()
	switch {
	case err == nil:
		fmt.Fprintln(c.stdout, "Last reply received from server.")
	case errors.Is(err, os.ErrDeadlineExceeded):
		c.report(fmt.Errorf("No replies for %g seconds: exiting.", c.pipeTimeout.Seconds()))
		failures++
	default:
		return fmt.Errorf("%w, after %d replies", lost(err), replies)
	}
	fmt.Fprintf(c.stdout, "errors: %d, replies: %d\n", failures, replies)
	if failures > 0 {
		return errReported
	}
	return nil
}
