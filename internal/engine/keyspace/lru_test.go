package keyspace

import (
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/object"
)

func TestIdleTimeRunsFromTheLastUse(t *testing.T) {
	h, key := newHarness(t), []byte("k")
	h.clock.Advance(time.Duration(object.LRUMax-h.LRUClock()) * time.Second) // about to wrap
	h.set(h.db, "k", "v", 0)
	for _, use := range []func([]byte) *object.Object{h.db.Read, h.db.Lookup} {
		h.clock.Advance(10 * time.Second)
		h.db.Alive(key)
		if idle := h.IdleTime(h.db.ReadUntouched(key)); idle != 10*time.Second {
			t.Errorf("idle for %v", idle)
		}
		if idle := h.IdleTime(use(key)); idle != 0 {
			t.Errorf("idle for %v after a use", idle)
		}
	}
}

func TestFrequencyGrowsSlowlyAndDecays(t *testing.T) {
	h, key := newHarness(t), []byte("k")
	h.cfg.MaxMemoryPolicy = config.AllKeysLFU
	expect := func(low, high int) {
		t.Helper()
		if got := h.Frequency(h.db.Peek(key)); got < low || got > high {
			t.Errorf("frequency %d, want %d to %d", got, low, high)
		}
	}
	read := func(n int) {
		for range n {
			h.db.Read(key)
		}
	}
	h.set(h.db, "k", "v", 0)
	expect(5, 5)
	read(1000)
	expect(15, 25)
	h.set(h.db, "k", "in a new object", 0)
	expect(15, 25)

	h.cfg.LFULogFactor = 0
	read(1000)
	expect(255, 255)
	h.clock.Advance(55 * time.Minute)
	expect(200, 200)
	h.clock.Advance(24 * time.Hour)
	expect(0, 0)
	h.cfg.LFUDecayTime = 0
	expect(255, 255)
}
