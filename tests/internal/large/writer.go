package large

import (
	"bufio"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// ErrWrong marks an error that a server's death or a failover does not explain.
var ErrWrong = errors.New("wrong behaviour")

// errRefused is for a part that the server has rightly refused, so it is sent again.
var errRefused = errors.New("refused")

// A Writer sends a history to a server, one part at a time.
type Writer struct {
	History
	// Acknowledged is how far the server has said that it got.
	Acknowledged Position
}

// Write sends the next part on a connection that has HomeDB selected. If the server is
// full or has become a replica, the position stays where it is.
func (w *Writer) Write(conn *harness.Conn) error {
	parts := w.step(w.Acknowledged.Step)[w.Acknowledged.Part:]
	var err error
	switch p := parts[0]; p.route {
	case waking:
		err = w.wake(conn, p, parts[1])
	case halfClosed:
		err = w.sendAndHalfClose(conn, p)
	case closed:
		err = w.sendAndClose(conn, p)
	default:
		err = w.acknowledge(conn.Pipeline(p.commands...))
	}
	if errors.Is(err, errRefused) {
		return nil
	}
	return err
}

// acknowledge moves on by one part if all its replies are good.
func (w *Writer) acknowledge(replies []harness.Reply, err error) error {
	if err != nil {
		return err
	}
	for _, reply := range replies {
		switch {
		case reply.IsError() && containsAny(reply.Text, "OOM ", "READONLY "):
			return errRefused
		case reply.IsError() && strings.HasPrefix(reply.Text, "UNBLOCKED "):
			return errors.New(reply.Text)
		case reply.IsError() || slices.ContainsFunc(reply.Elems, harness.Reply.IsError):
			return fmt.Errorf("%w: %+v got %.200s", ErrWrong, w.Acknowledged, reply)
		}
	}
	w.Acknowledged = w.after(w.Acknowledged)
	return nil
}

func containsAny(text string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) })
}

// another opens a second connection to the same server.
func another(conn *harness.Conn) (*harness.Conn, error) {
	second, err := harness.Dial("tcp", conn.RemoteAddr())
	if err != nil {
		return nil, err
	}
	if _, err := second.Do("SELECT", HomeDB); err != nil {
		second.Close()
		return nil, err
	}
	return second, nil
}

// wake has a second client block in BLMOVE, and then pushes what that client waits for.
func (w *Writer) wake(conn *harness.Conn, push, move part) error {
	waiter, err := another(conn)
	if err != nil {
		return err
	}
	defer waiter.Close()
	blmove := slices.Concat([]string{"BLMOVE"}, move.commands[0][1:], []string{"0"})
	if err := waiter.SendRaw(harness.Encode(blmove)); err != nil {
		return err
	}
	if _, err := conn.Do("PING"); err != nil { // a turn in which the server reads BLMOVE
		return err
	}
	if err := w.acknowledge(conn.Pipeline(push.commands...)); err != nil {
		// The waiter must be gone before the push is sent again.
		_ = waiter.CloseWrite()
		_, _ = waiter.ReadToEnd()
		return err
	}
	reply, err := waiter.Read()
	return w.acknowledge([]harness.Reply{reply}, err)
}

func (w *Writer) sendAndHalfClose(conn *harness.Conn, p part) error {
	second, err := another(conn)
	if err != nil {
		return err
	}
	defer second.Close()
	if err := errors.Join(second.SendRaw(harness.Encode(p.commands...)), second.CloseWrite()); err != nil {
		return err
	}
	output, err := second.ReadToEnd()
	if err != nil {
		return err
	}
	reply, err := harness.ReadReply(bufio.NewReader(strings.NewReader(output)))
	if err != nil {
		return fmt.Errorf("a client that half-closed got no reply at %+v: %w", w.Acknowledged, err)
	}
	return w.acknowledge([]harness.Reply{reply}, nil)
}

// sendAndClose learns from the key "closed" that the part has run.
func (w *Writer) sendAndClose(conn *harness.Conn, p part) error {
	second, err := another(conn)
	if err != nil {
		return err
	}
	id, err := second.Do("CLIENT", "ID")
	if err == nil {
		err = second.SendRaw(harness.Encode(p.commands...))
	}
	second.Close()
	for deadline := time.Now().Add(harness.Patience); err == nil && time.Now().Before(deadline); {
		var replies []harness.Reply
		replies, err = conn.Pipeline([]string{"CLIENT", "LIST", "ID", id.Text}, []string{"GET", "closed"})
		switch {
		case err != nil:
		case replies[1].Text == strconv.Itoa(w.Acknowledged.Step):
			return w.acknowledge(nil, nil)
		case replies[0].Text == "":
			return fmt.Errorf("the write of a client that closed is lost at %+v", w.Acknowledged)
		}
	}
	return errors.Join(err, errors.New("the write of a client that closed has not run"))
}
