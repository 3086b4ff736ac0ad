package persist

import (
	"strconv"

	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/rdb"
)

// A Position is a place in a replication stream. A dump records the position of
// its data, so that a restarted server can continue with a partial
// resynchronization.
type Position struct {
	ID     string
	Offset int64
	DB     int // the database that the stream has selected
}

// A History keeps track of the server's Position. Package replication implements it.
type History interface {
	// Position returns the current position, or false if the data has none.
	Position() (Position, bool)
	// Restore receives the position of the dump that is loaded at start-up, before
	// any of its keys.
	Restore(Position)
}

// SetHistory sets the History.
func (p *Persistence) SetHistory(h History) { p.history = h }

const (
	auxID     = "repl-id"
	auxOffset = "repl-offset"
	auxDB     = "repl-stream-db"
	idLength  = 40
)

// positioned adds the replication position to a dump. Inside a transaction or a
// script it adds none, because the data may then be ahead of the replication
// stream.
func (p *Persistence) positioned(spec snapshot.Spec) snapshot.Spec {
	if p.history == nil || p.inTransaction() {
		return spec
	}
	if at, ok := p.history.Position(); ok {
		spec.Aux = append(spec.Aux,
			[2]string{auxDB, strconv.Itoa(at.DB)},
			[2]string{auxID, at.ID},
			[2]string{auxOffset, strconv.FormatInt(at.Offset, 10)})
	}
	return spec
}

// noteAux reads an auxiliary field. The offset comes last, and completes a position.
func (p *Persistence) noteAux(field *rdb.Record) {
	l, value := &p.loading, string(field.Value)
	switch string(field.Name) {
	case auxDB:
		if db, err := strconv.Atoi(value); err == nil && db >= 0 && db < len(p.Keys.DBs()) {
			l.position.DB = db
		}
	case auxID:
		l.position.ID = value
	case auxOffset:
		offset, err := strconv.ParseUint(value, 10, 62)
		if err == nil && len(l.position.ID) == idLength && p.restoring && l.keys+l.expired == 0 {
			l.position.Offset = int64(offset)
			p.history.Restore(l.position)
		}
	}
}
