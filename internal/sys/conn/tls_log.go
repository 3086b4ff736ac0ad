package conn

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"time"

	"golang.org/x/sys/unix"
)

// Any peer can cause a failure, so no more than logBurst of one kind are logged in each
// logPeriod.
const (
	logBurst  = 5
	logPeriod = 10 * time.Second
)

type logLimit struct {
	periodStart     time.Time
	logged, skipped int
}

// admit reports whether another line may be logged. The note says how many were skipped
// before it.
func (l *logLimit) admit(now time.Time) (note string, ok bool) {
	if now.Sub(l.periodStart) >= logPeriod {
		l.periodStart, l.logged = now, 0
	}
	if l.logged == logBurst {
		l.skipped++
		return "", false
	}
	if l.skipped > 0 {
		note = fmt.Sprintf(" (%d earlier ones were not logged)", l.skipped)
	}
	l.logged, l.skipped = l.logged+1, 0
	return note, true
}

func (c *Conn) logTLSFailure(what string, err error) {
	n := c.network
	// The error has a Conn only if the very first bytes were not a TLS record.
	header, badHeader := errors.AsType[tls.RecordHeaderError](err)
	switch {
	case badHeader && header.Conn != nil:
		if note, ok := n.plainText.admit(time.Now()); ok {
			n.log.Warningf("%s has sent plain text where TLS is expected. Is TLS turned on at both ends?%s", c.peer, note)
		}
	case errors.Is(err, io.EOF), errors.Is(err, unix.ECONNRESET), errors.Is(err, unix.EPIPE):
		// A health check that only connects ends like this.
		n.log.Verbosef("%s has closed the connection during the %s", c.peer, what)
	default:
		if note, ok := n.tlsFailures.admit(time.Now()); ok {
			n.log.Warningf("The %s with %s has failed: %v%s", what, c.peer, err, note)
		}
	}
}
