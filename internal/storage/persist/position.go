package persist

import (
	"strconv"

	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/rdb"
)

// A Position is a place in a stream of replication. A dump that records the one
// which its data is at lets a restarted server go on from there.
type Position struct {
	ID     string
	Offset int64
	DB     int // the database that the stream has selected
}

// A History keeps the position of a server.
type History interface {
	// Position reports false if the data is at none.
	Position() (Position, bool)
	// Restore takes the position of the dump that the server starts from, before
	// any of its keys is loaded.
	Restore(Position)
}

// SetHistory says who keeps the position.
func (p *Persistence) SetHistory(h History) { p.history = h }

const (
	auxID     = "repl-id"
	auxOffset = "repl-offset"
	auxDB     = "repl-stream-db"
	idLength  = 40
)

// positioned adds the position to a dump. In the middle of a command that has
// changed the data, that is ahead of the stream and has none.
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
