package rdb

import (
	"errors"
	"math"
)

// A hash whose fields expire has one of these forms. Times are Unix milliseconds.
//
//	Redis, type 24:   | base | count | delta | field | value | ... |
//	Redis, type 25:   | base | listpack: field, value, time or 0, ... |
//	Valkey, type 22:  | count | field | value | time or -1 | ... |
//
// The base is no later than any field's time. A delta is time - base + 1, or 0 for a
// field that does not expire. The release candidates of Redis 7.4 wrote types 22 and
// 23, which have no base, and the time itself in place of the delta.
//
// A Writer always takes 0 for the base, so that it need not see the fields twice.

// MaxFieldExpiry is the latest time at which Redis lets a field expire, in the year
// 4199. Valkey allows later times, and they are written for Redis as this one.
const MaxFieldExpiry = 1<<46 - 1

const (
	maxRedisTime   = 1<<48 - 1 // Redis reads later times than its commands set
	valkeyNoExpiry = -1

	badFieldExpiry = "a field's expiry time is out of range"
)

// loadExpiryBase reads the base, if the encoding has one.
func (r *Reader) loadExpiryBase() {
	c := &r.items
	c.base = 1 // with a base of 1, a delta is the time itself
	if c.hasBase {
		c.base = r.in.loadFixed(8)
	}
}

func (in *input) loadExpiryDelta(base uint64) int64 {
	delta := in.loadUint()
	switch {
	case delta == 0:
		return 0
	case delta > maxRedisTime+1 || base > maxRedisTime || base+delta-1 > maxRedisTime:
		in.fail(nil, badFieldExpiry)
		return 0
	default:
		return max(int64(base+delta-1), 1) // 0 would mean never
	}
}

func (in *input) loadValkeyExpiry() int64 {
	at := int64(in.loadFixed(8))
	switch {
	case at == valkeyNoExpiry:
		return 0
	case at < 0:
		in.fail(nil, badFieldExpiry)
		return 0
	default:
		return max(at, 1) // 0 would mean never
	}
}

// splitExpiries moves every third entry to n.expiries, which leaves the usual pairs.
func (n *node) splitExpiries() error {
	if len(n.entries)%3 != 0 {
		return errors.New("a hash with field expiry does not have three entries for each field")
	}
	fields := len(n.entries) / 3
	for i := range fields {
		field, value, at := n.entries[3*i], n.entries[3*i+1], n.entries[3*i+2]
		if !at.IsInt() || at.Int < 0 || at.Int > maxRedisTime {
			return errors.New(badFieldExpiry)
		}
		n.entries[2*i], n.entries[2*i+1] = field, value
		n.expiries = append(n.expiries, at.Int)
	}
	n.entries = n.entries[:2*fields]
	return nil
}

// beginExpiringHash writes all that comes before the count, and reports whether it could.
func (w *Writer) beginExpiringHash(key *Key) bool {
	w.require(FieldExpiry, key.Name)
	if w.version == ValkeyVersion {
		return w.saveKey(key, typeValkeyHashExpiry)
	}
	if !w.saveKey(key, typeHashExpiry) {
		return false
	}
	w.saveUint64(0) // the base
	return true
}

func (w *Writer) saveExpiringField(item *Item) {
	if item.ExpireAt < 0 {
		w.misuse(badFieldExpiry)
	}
	if w.version != ValkeyVersion {
		delta := uint64(0)
		if item.ExpireAt != 0 {
			delta = uint64(min(item.ExpireAt, MaxFieldExpiry)) + 1
		}
		w.saveUints(delta)
	}
	w.saveString(item.Member)
	w.saveString(item.Value)
	if w.version == ValkeyVersion {
		at := uint64(math.MaxUint64) // valkeyNoExpiry
		if item.ExpireAt != 0 {
			at = uint64(item.ExpireAt)
		}
		w.saveUint64(at)
	}
}
