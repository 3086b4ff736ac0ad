package keyspace

import (
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
)

func TestEachLookUpRemovesAnExpiredKey(t *testing.T) {
	key := []byte("k")
	for name, finds := range map[string]func(*DB) bool{
		"Read":          func(db *DB) bool { return db.Read(key) != nil },
		"ReadUntouched": func(db *DB) bool { return db.ReadUntouched(key) != nil },
		"Lookup":        func(db *DB) bool { return db.Lookup(key) != nil },
		"Alive":         func(db *DB) bool { return db.Alive(key) },
		"Random":        func(db *DB) bool { return db.Random() != nil },
	} {
		t.Run(name, func(t *testing.T) {
			h := newHarness(t)
			h.set(h.DB(2), "k", "v", 100)
			h.listen()
			h.clock.Advance(100 * time.Millisecond)
			if !finds(h.DB(2)) {
				t.Error("the key is gone in its last millisecond")
			}
			h.clock.Advance(time.Millisecond)
			if finds(h.DB(2)) {
				t.Error("the key outlives its time")
			}
			h.EndCommand()
			h.expectHeard("changed 2:k", "expired 2:k", "propagate 2:k lazy=false")
			if h.Len() != 0 || h.Stats.Expired != 1 || h.Dirty() != 1 {
				t.Errorf("%d keys, dirty %d, %+v", h.Len(), h.Dirty(), h.Stats)
			}
		})
	}
}

func TestHideExpiredChangesNothingUntilAWrite(t *testing.T) {
	h, key := newHarness(t), []byte("k")
	h.set(h.db, "k", "v", 1)
	h.clock.Advance(time.Second)
	h.SetExpiryMode(HideExpired)
	h.listen()
	if h.db.Read(key) != nil || h.db.Alive(key) || h.db.IsDue(0) {
		t.Error("the key shows, or a past time would delete one")
	}
	h.ActiveExpireCycle(time.Hour)
	if h.db.Random() == nil {
		t.Error("the key was removed")
	}
	h.expectHeard()
	h.cfg.LazyFreeExpire = true
	h.db.Lookup(key)
	h.expectHeard("changed 0:k", "expired 0:k", "propagate 0:k lazy=true")
}

// A transaction can go on writing after it has made the server a read-only replica.
func TestWriteOnAReplicaLeavesNoExpiredTwin(t *testing.T) {
	h := newHarness(t)
	h.set(h.db, "k", "old", 1)
	h.clock.Advance(time.Second)
	h.cfg.Replication.ReadOnly = true
	h.SetRole(Role{Replica: true})
	h.set(h.db, "k", "new", 1000)
	h.SetRole(Role{})
	h.ActiveExpireCycle(time.Hour)
	if h.Len() != 1 || h.db.Read([]byte("k")) == nil {
		t.Errorf("%d keys are left, or the new one is not among them", h.Len())
	}
}

func TestKeepExpiredLetsNoKeyExpire(t *testing.T) {
	h, key := newHarness(t), []byte("k")
	h.set(h.db, "k", "v", 1)
	h.clock.Advance(time.Second)
	previous := h.SetExpiryMode(KeepExpired)
	h.ActiveExpireCycle(time.Hour)
	if h.db.Read(key) == nil || h.db.Lookup(key) == nil || h.db.IsDue(0) {
		t.Error("the key has expired")
	}
	h.SetExpiryMode(previous)
	if h.db.Read(key) != nil || !h.db.IsDue(h.db.Now()) || h.db.IsDue(h.db.Now()+1) {
		t.Error("keys do not expire afterwards")
	}
}

func TestActiveExpiryRemovesExactlyTheExpiredKeys(t *testing.T) {
	h := newHarness(t)
	h.setMany(h.DB(5), "short", 2000, 10)
	h.setMany(h.DB(5), "long", 100, 60_000)
	h.setMany(h.DB(5), "forever", 100, 0)
	h.clock.Advance(time.Second)
	h.listen()
	if h.ActiveExpireCycle(time.Hour) || h.Stats.Expired < 1800 {
		t.Errorf("a cycle with time to spare removed %d of 2000", h.Stats.Expired)
	}
	for range 100 {
		h.ActiveExpireCycle(time.Hour)
	}
	if h.Len() != 200 || h.Stats.Expired != 2000 || len(h.heard) != 3*2000 || h.DB(5).avgTTL != 59_000 {
		t.Errorf("%d keys are left with a mean TTL of %v; %+v; %d things heard", h.Len(), h.DB(5).avgTTL, h.Stats, len(h.heard))
	}
}

func TestActiveExpiryLeavesADatabaseAfterOneFreshSample(t *testing.T) {
	h := newHarness(t)
	h.setMany(h.db, "k", 1000, 60_000)
	if h.ActiveExpireCycle(0) || h.db.expiresCursor > 20*expireSampleKeys || h.Len() != 1000 {
		t.Errorf("the cycle went to bucket %d and left %d keys", h.db.expiresCursor, h.Len())
	}
}

func TestActiveExpiryOutOfTimeResumesAtTheNextDatabase(t *testing.T) {
	cfg := config.Default()
	cfg.Databases = 100
	h := newHarnessWith(t, cfg)
	first, second := h.DB(1), h.DB(50)
	h.setMany(first, "k", 500, 1)
	h.setMany(second, "k", 500, 1)
	h.clock.Advance(time.Second)
	if !h.ActiveExpireCycle(0) || first.Len() < 450 || first.Len() == 500 || second.Len() != 500 {
		t.Fatalf("one sample left %d and %d keys", first.Len(), second.Len())
	}
	if left := first.Len(); !h.ActiveExpireCycle(0) || first.Len() != left || second.Len() == 500 {
		t.Fatalf("the next left %d and %d keys", first.Len(), second.Len())
	}
	for more := true; more; {
		more = h.ActiveExpireCycle(0)
	}
	if h.Len() != 0 {
		t.Errorf("%d keys are left when there is no more to do", h.Len())
	}
	from := h.expiry.nextDB
	h.ActiveExpireCycle(time.Hour)
	if h.expiry.nextDB != (from+dbsPerCron)%cfg.Databases {
		t.Errorf("an idle cycle went from database %d to %d", from, h.expiry.nextDB)
	}
}
