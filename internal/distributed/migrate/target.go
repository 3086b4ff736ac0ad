package migrate

import (
	"bufio"
	"bytes"
	"errors"
	"strconv"
	"time"

	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/conn"
)

const writeSize = 64 << 10

// target is a cached connection to another server (migrateCachedSocket).
type target struct {
	conn     *conn.Blocking
	in       *bufio.Reader
	out      *bufio.Writer
	selected []byte // the database, or nil before the first SELECT
	usedAt   time.Time
	broken   bool // its replies may be out of step with its requests
}

func newTarget(c *conn.Blocking) *target {
	return &target{conn: c, in: bufio.NewReader(c), out: bufio.NewWriterSize(c, writeSize)}
}

// prepare waits for the answers to AUTH and SELECT. If keys were sent along with
// them, a refusal could leave those in the wrong database.
func (t *target) prepare(r request) error {
	if r.credentials != nil {
		t.send(append([][]byte{[]byte("AUTH")}, r.credentials...)...)
		if err := t.awaitOK(); err != nil {
			return err
		}
	}
	if db := strconv.AppendInt(nil, r.db, 10); !bytes.Equal(db, t.selected) {
		t.send([]byte("SELECT"), db)
		if err := t.awaitOK(); err != nil {
			return err
		}
		t.selected = db
	}
	return nil
}

// send buffers a request. If writing fails, awaitOK reports it.
func (t *target) send(args ...[]byte) {
	_, _ = t.out.Write(resp.AppendHeader(t.out.AvailableBuffer(), '*', int64(len(args))))
	for _, arg := range args {
		_, _ = t.out.Write(resp.AppendHeader(t.out.AvailableBuffer(), '$', int64(len(arg))))
		_, _ = t.out.Write(arg)
		_, _ = t.out.WriteString("\r\n")
	}
}

// awaitOK reads one reply. Only +OK confirms that the target has done what was asked.
func (t *target) awaitOK() error {
	if err := t.out.Flush(); err != nil {
		return t.fail("writing", err)
	}
	switch line, err := t.in.ReadSlice('\n'); {
	case err != nil:
		return t.fail("reading", err)
	case string(line) == "+OK\r\n":
		return nil
	case line[0] == '-':
		return resp.Errorf("ERR Target instance replied with error: %s", line[1:])
	default:
		return t.fail("reading", errors.New("an unexpected reply"))
	}
}

func (t *target) fail(doing string, cause error) error {
	t.broken = true
	return &ioError{resp.Errorf("IOERR error or timeout %s to target instance", doing), cause}
}

// ioError is the reply for a connection that has failed.
type ioError struct{ reply, cause error }

func (e *ioError) Error() string { return e.reply.Error() }
func (e *ioError) Unwrap() error { return e.reply }
