// Package keyspace is chapter 9: the databases, their keys and their expiry.
//
// It is also the door through which every change to a key passes (door.go). A
// command gets values in one of three ways:
//
//	Read…   a view, for a command that only looks; counts a hit or a miss
//	Edit…   a handle to change, which does not Exist if the key is missing
//	Write…  a handle to change; a missing key is created
//
// and after a change it calls Changed once for that key. It need not know who
// else cares: a snapshot, WATCH, a blocked client, a subscriber to events.
package keyspace

import (
	"errors"
	"fmt"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/zmalloc"
)

// An Observer is told of changes, whatever caused them. It may Peek at keys,
// but must not change any.
type Observer interface {
	// KeyChanged comes after a key was created, changed or removed.
	KeyChanged(db *DB, key []byte)
	// BeforeFlush comes before a database loses all its keys.
	BeforeFlush(db *DB)
	// BeforeSwap comes before two databases exchange their keys.
	BeforeSwap(a, b *DB)
}

// A Notifier publishes the events that notify-keyspace-events asks for.
type Notifier interface {
	Notify(db int, key []byte, event string)
	NotifyFields(db int, key []byte, event string, fields [][]byte)
}

// A Propagator passes on the removals that no command asked for, so that the
// AOF and the replicas see a DEL or an HDEL.
type Propagator interface {
	PropagateDeletion(db int, key []byte, lazy bool)
	PropagateFieldDeletion(db int, key []byte, fields [][]byte)
}

// Stats counts what happened to keys.
type Stats struct {
	Hits, Misses             int // the book's keyspace_hits and keyspace_misses
	Expired, ExpiredActively int
	LazyFreed                int

	ExpiredFields, ExpiredFieldsActively int
}

// A Keyspace is all the databases of a server.
type Keyspace struct {
	Stats Stats

	store *object.Store
	cfg   *config.Config
	clock *clock.Clock
	dbs   []*DB
	dirty int

	observers     []Observer
	afterFlushAll []func()
	notifier      Notifier
	propagator    Propagator
	caller        Caller

	role      Role
	door      door
	snapshot  *Snapshot // the one in progress, or nil
	epochs    epochs
	expiry    expiryState
	garbage   garbage
	expelling bool
	resizeDB  int // where databasesCron goes on
}

// New returns empty databases.
func New(h *zmalloc.Heap, cfg *config.Config, clk *clock.Clock) *Keyspace {
	ks := &Keyspace{store: object.NewStore(h, &cfg.Encoding), cfg: cfg, clock: clk}
	if cfg.Cluster.Enabled {
		ks.store.MakeChainable()
	}
	ks.dbs = make([]*DB, cfg.Databases)
	for id := range ks.dbs {
		ks.dbs[id] = &DB{ks: ks, id: id, tables: newTables(h)}
	}
	ks.updateExpiryMode()
	cfg.OnChange(func() error {
		ks.updateExpiryMode()
		return nil
	}, "import-mode")
	return ks
}

// Close frees all keys and the databases themselves. Any snapshot must have been
// cancelled.
func (ks *Keyspace) Close() {
	for _, db := range ks.dbs {
		ks.discardTables(db.tables, false)
	}
	ks.dbs = nil
	ks.FreeAllGarbage()
}

// DB returns a database by its number, which is below len(DBs()).
func (ks *Keyspace) DB(id int) *DB { return ks.dbs[id] }

// DBs returns all databases. They are the book's array db, whose length is dbnum.
func (ks *Keyspace) DBs() []*DB { return ks.dbs }

// Store returns the maker of objects, for values that are not in a database.
func (ks *Keyspace) Store() *object.Store { return ks.store }

// Dirty returns how many changes there have ever been.
func (ks *Keyspace) Dirty() int { return ks.dirty }

// CountChange counts a change to data that is no key, such as a function.
func (ks *Keyspace) CountChange() { ks.dirty++ }

// Len returns the number of keys in all databases.
func (ks *Keyspace) Len() (n int) {
	for _, db := range ks.dbs {
		n += db.Len()
	}
	return n
}

// Observe adds an observer. A feature observes only while it has something to
// look out for, so that writes cost nothing for it otherwise.
func (ks *Keyspace) Observe(o Observer) {
	if !slices.Contains(ks.observers, o) {
		ks.observers = append(ks.observers, o)
	}
}

// Unobserve removes an observer, which may do that itself while it is called.
func (ks *Keyspace) Unobserve(o Observer) {
	if i := slices.Index(ks.observers, o); i >= 0 {
		ks.observers = slices.Concat(ks.observers[:i], ks.observers[i+1:])
	}
}

// SetNotifier says who publishes events.
func (ks *Keyspace) SetNotifier(n Notifier) { ks.notifier = n }

// SetPropagator says who passes on expiries and evictions.
func (ks *Keyspace) SetPropagator(p Propagator) { ks.propagator = p }

// Notify raises an event besides the one that Changed raises.
func (db *DB) Notify(key []byte, class notify.Class, event string) {
	if ks := db.ks; ks.cfg.NotifyKeyspaceEvents&class != 0 && ks.notifier != nil {
		ks.notifier.Notify(db.id, key, event)
	}
}

// Audit checks the invariants of every database and every value.
func (ks *Keyspace) Audit() error {
	for _, db := range ks.dbs {
		if err := db.audit(); err != nil {
			return fmt.Errorf("database %d: %w", db.id, err)
		}
	}
	return nil
}

func (db *DB) audit() error {
	volatile := 0
	for e := range db.dict.All() {
		o := object.FromEntry(e)
		if err := o.Audit(); err != nil {
			return fmt.Errorf("key %q: %w", o.Key(), err)
		}
		if o.Len() == 0 && o.Type() != object.TypeStream {
			return fmt.Errorf("key %q is an empty %v", o.Key(), o.Type())
		}
		if o.Volatile() {
			volatile++
		}
		if o.Volatile() != (db.expires.Peek(o.Key()) == e) {
			return fmt.Errorf("key %q and expires disagree", o.Key())
		}
	}
	if volatile != db.expires.Len() {
		return fmt.Errorf("%d keys are volatile, but expires has %d", volatile, db.expires.Len())
	}
	return errors.Join(db.dict.Audit(), db.expires.Audit(), db.auditSlots(), db.auditSchedule(), db.auditStreamLists())
}
