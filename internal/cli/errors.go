package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"

	"github.com/rubricdb/rubric/internal/engine/remote"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// reason spells a failure as C's strerror and hiredis do.
func reason(err error) string {
	var errno syscall.Errno
	var lookup *net.DNSError
	switch {
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return "Server closed the connection"
	case errors.As(err, &errno):
		text := errno.Error()
		return strings.ToUpper(text[:1]) + text[1:]
	case errors.As(err, &lookup) && lookup.IsNotFound:
		return "Name or service not known"
	case errors.Is(err, context.DeadlineExceeded):
		return "Connection timed out"
	case errors.Is(err, context.Canceled):
		return "Interrupted"
	}
	return err.Error()
}

// unreachable explains an error of Conn.Connect.
func unreachable(address string, err error) error {
	if isRefusal(err) {
		return err
	}
	return fmt.Errorf("Could not connect to Redis at %s: %s", address, reason(err))
}

func (c *client) connectError(err error) error { return unreachable(c.conn.Address, err) }

func isRefusal(err error) bool {
	var refusal *remote.Refusal
	return errors.As(err, &refusal)
}

// failure explains an error of Conn.Ask. The label is for an error reply.
func failure(label string, err error) error {
	var errorReply resp.Error
	if errors.As(err, &errorReply) {
		return fmt.Errorf("%s: %w", label, err)
	}
	return lost(err)
}

// lost explains why a connection has ended.
func lost(err error) error { return errors.New("Error: " + reason(err)) }
