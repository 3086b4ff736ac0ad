package keyspace

import (
	"time"

	"github.com/rubricdb/rubric/internal/engine/object"
)

// An object's 24-bit LRU field holds the time of its last use, in seconds. Under
// an LFU policy it holds instead
//
//	| minute of the last decay: 16 bits | counter: 8 bits |
//
// where the counter grows with the logarithm of the number of uses.
const (
	lfuCounterBits = 8
	lfuCounterMax  = 1<<lfuCounterBits - 1
	// A new key starts above zero, or it would be evicted before its second use.
	lfuInitial = 5
)

// LRUClock returns the time in the form of the LRU field (lruclock). It wraps
// after 194 days.
func (ks *Keyspace) LRUClock() uint32 { return uint32(ks.clock.UnixMilli()/1000) & object.LRUMax }

func (ks *Keyspace) lfuClock() uint16 { return uint16(ks.clock.UnixMilli() / 60_000) }

func (ks *Keyspace) lfuField(counter int) uint32 {
	return uint32(ks.lfuClock())<<lfuCounterBits | uint32(counter)
}

// newLRU returns the LRU field of a new key.
func (ks *Keyspace) newLRU() uint32 {
	if ks.cfg.MaxMemoryPolicy.LFU() {
		return ks.lfuField(lfuInitial)
	}
	return ks.LRUClock()
}

// touch records a use of the key, unless the client has sent CLIENT NO-TOUCH.
func (ks *Keyspace) touch(o *object.Object) {
	if ks.caller != nil && ks.caller.NoTouch() {
		return
	}
	if !ks.cfg.MaxMemoryPolicy.LFU() {
		o.SetLRU(ks.LRUClock())
		return
	}
	counter := ks.Frequency(o)
	odds := max(counter-lfuInitial, 0)*ks.cfg.LFULogFactor + 1
	if counter < lfuCounterMax && ks.store.Rand.IntN(odds) == 0 {
		counter++
	}
	o.SetLRU(ks.lfuField(counter))
}

// IdleTime returns how long ago a key was used, under any policy but LFU.
func (ks *Keyspace) IdleTime(o *object.Object) time.Duration {
	return time.Duration((ks.LRUClock()-o.LRU())&object.LRUMax) * time.Second
}

// Frequency returns a key's counter under an LFU policy, less what it has
// decayed since the last use.
func (ks *Keyspace) Frequency(o *object.Object) int {
	counter := int(o.LRU() & lfuCounterMax)
	if period := ks.cfg.LFUDecayTime; period > 0 {
		counter -= int(ks.lfuClock()-uint16(o.LRU()>>lfuCounterBits)) / period
	}
	return max(counter, 0)
}
