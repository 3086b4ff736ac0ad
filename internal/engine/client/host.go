package client

import (
	"time"

	"github.com/rubricdb/rubric/internal/sys/conn"
)

// These serve the program that a server runs inside.

// AcceptOwner makes a client of the program's own connection, which needs no password.
func (l *List) AcceptOwner(connection *conn.Conn) {
	c := l.createClient(connection)
	c.Authenticated = true
	c.Flags |= UnixSocket
	if err := l.watch(c); err != nil {
		l.log.Warningf("Watching a connection of the program: %v", err)
	}
}

// Age makes the clients that much older and more idle. The links of replication are spared,
// or they would time out.
func (l *List) Age(d time.Duration) {
	for c := range l.All() {
		if !c.Flags.Has(Master | Replica) {
			c.created, c.lastInteraction = c.created.Add(-d), c.lastInteraction.Add(-d)
		}
	}
}

// Disconnect closes every socket without sending what waits, as the end of a process does.
// Close must follow.
func (l *List) Disconnect() {
	for c := range l.All() {
		c.Conn.Close()
	}
	for _, c := range l.toClose {
		c.Conn.Close()
	}
}
