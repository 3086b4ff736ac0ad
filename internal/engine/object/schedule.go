package object

import (
	"iter"
	"math"

	"github.com/rubricdb/rubric/skiplist"
	"github.com/rubricdb/rubric/zmalloc"
)

// MaxScheduled is the latest time that a score holds exactly. It is 285,000 years away.
const MaxScheduled = 1 << 53

// A Schedule is names in the order in which they fall due: the book's sorted set, with
// times in Unix milliseconds as its scores. A large hash has one of its expiring fields,
// and a database one of the hashes that have such fields. The time 0 stands for never.
type Schedule zset

// NewSchedule returns an empty schedule.
func (s *Store) NewSchedule() *Schedule { return (*Schedule)(s.emptyZSet()) }

// Len returns the number of names. A nil schedule has none.
func (c *Schedule) Len() int {
	if c == nil {
		return 0
	}
	return c.zsl.Len()
}

// When returns the time of a name, or 0.
func (c *Schedule) When(name []byte) int64 {
	if e := c.dict.Peek(name); e != nil {
		return int64(skiplist.NodeOf(e).Score())
	}
	return 0
}

// First returns the earliest time and its name, which is valid until it is removed.
// The time is 0 if the schedule is empty or nil.
func (c *Schedule) First() (name []byte, when int64) {
	if c.Len() == 0 {
		return nil, 0
	}
	return c.zsl.First().Member(), int64(c.zsl.First().Score())
}

// Set gives a name a time, or with 0 removes it.
func (c *Schedule) Set(s *Store, name []byte, when int64) {
	z, score := (*zset)(c), float64(min(when, MaxScheduled))
	if when == 0 {
		z.remove(&s.Env, name)
	} else if e := c.dict.Find(&s.Env, name); e != nil {
		c.zsl.UpdateScore(skiplist.NodeOf(e), score)
	} else {
		z.insert(&s.Env, name, score)
	}
}

// CountBefore returns how many names have an earlier time than now.
func (c *Schedule) CountBefore(now int64) int {
	_, end := c.zsl.RanksByScore(ScoreRange{Min: math.Inf(-1), Max: float64(now - 1)})
	return end
}

// All yields the names with their times, earliest first. The loop must not change any.
func (c *Schedule) All() iter.Seq2[[]byte, int64] {
	return func(yield func([]byte, int64) bool) {
		for n := c.zsl.First(); n != nil && yield(n.Member(), int64(n.Score())); {
			n = n.Next()
		}
	}
}

// Dispose frees about n more names, and reports whether the schedule is gone. Once that
// has begun, the schedule is good for nothing else.
func (c *Schedule) Dispose(h *zmalloc.Heap, n int) (done bool) { return (*zset)(c).dispose(h, n) }

// Audit checks the schedule's structure.
func (c *Schedule) Audit() error { return (*zset)(c).audit() }
