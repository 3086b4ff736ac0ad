package replication

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/storage/persist"
)

// transfer is the dump of a full resync, while the replica receives it (readSyncBulkPayload).
type transfer struct {
	position persist.Position
	dump     *persist.IncomingDump // nil until it is announced, and once it is loading

	size     int64  // 0 if the master did not know the size in advance
	mark     string // in that case, the random bytes that the master sends after the dump
	read     int64
	complete bool
}

func (t *transfer) received() bool { return t != nil && t.complete }

func (t *transfer) discard() {
	if t != nil && t.dump != nil {
		t.dump.Discard()
		t.dump = nil
	}
}

// announced handles the line before the dump: "$size" or "$EOF:mark".
func (a *attempt) announced(line string) (err error) {
	t := a.transfer
	if mark, ok := strings.CutPrefix(line, "$EOF:"); ok && len(mark) == idLength {
		t.mark = mark
	} else if t.size, err = strconv.ParseInt(line[1:], 10, 64); err != nil || line[0] != '$' || t.size <= 0 {
		return fmt.Errorf("in place of a dump it has sent %q", line)
	}
	t.dump, err = a.r.Files.NewIncomingDump()
	return err
}

// receive moves what has been read to the file. The last bytes stay in the buffer,
// because they may be the mark.
func (a *attempt) receive() error {
	t, in, n := a.transfer, a.conn.Unread(), 0
	if t.mark == "" {
		n = int(min(int64(len(in)), t.size-t.read))
		t.complete = t.read+int64(n) == t.size
	} else {
		n = max(len(in)-len(t.mark), 0)
		t.complete = string(in[n:]) == t.mark
	}
	if err := t.dump.Append(in[:n]); err != nil {
		return err
	}
	t.read += int64(n)
	a.r.stats.inputBytes += n
	a.conn.Consume(n)
	if t.complete {
		a.conn.Consume(len(t.mark))
		a.conn.StopReading() // The master keeps the commands that follow until the dump is loaded.
		t.dump.Verify(func(err error) { a.check(a.load(err)) })
	}
	return nil
}

// load replaces the data, now that the dump is known to be good.
func (a *attempt) load(fault error) error {
	r, t := a.r, a.transfer
	switch {
	case r.link.attempt != a:
		return nil
	case fault != nil:
		return fmt.Errorf("its dump is refused, and the data stays as it was: %w", fault)
	}
	r.Log.Noticef("MASTER <-> REPLICA sync: Loading DB in memory")
	r.disconnectReplicas()
	r.Clients.FreeClosed() // They read from the stream, which is freed next.
	r.abandon()

	dump, reminded := t.dump, r.Clock.Peek()
	t.dump = nil
	db, err := dump.Load(func() {
		if now := r.Clock.Peek(); now.Sub(reminded) >= time.Second {
			reminded = now
			a.keepAlive()
		}
	})
	if errors.Is(err, persist.ErrStopped) {
		return nil
	} else if err != nil {
		return err
	}
	r.Clock.Sync()
	t.position.DB = db
	r.restart(t.position)
	r.Log.Noticef("MASTER <-> REPLICA sync: Finished with success")
	return a.follow()
}

// keepAlive sends an empty line while the dump is verified and loaded, so that the master
// does not time the replica out.
func (a *attempt) keepAlive() {
	if a.transfer.received() {
		a.conn.Send([]byte("\n"))
	}
}
