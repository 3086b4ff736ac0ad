package evict

import (
	"math"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
)

const (
	poolSize = 16
	// A candidate's buffer is reused unless a key has made it larger than this.
	maxKeptKey = 1024
)

// A pool chooses the keys to evict. Keeping all keys in order would cost memory
// and time on every access, so it draws a few at a time and remembers the best
// that it has seen.
type pool struct {
	keys *keyspace.Keyspace
	cfg  *config.Config

	candidates [poolSize]candidate // the first len of them, the best last
	len        int
	nextDB     int
}

// A candidate names its key, which may be gone or have moved by its turn.
type candidate struct {
	score int64
	db    *keyspace.DB
	key   []byte
}

func (p *pool) clear() { p.len = 0 }

// choose returns the key to evict next, or nil if the policy allows none.
func (p *pool) choose() (*keyspace.DB, *object.Object) {
	switch p.cfg.MaxMemoryPolicy {
	case config.NoEviction:
		return nil, nil
	case config.AllKeysRandom, config.VolatileRandom:
		return p.chooseAny()
	}
	for p.populate() {
		for p.len > 0 {
			p.len--
			best := &p.candidates[p.len]
			// A key that was used since it was drawn has earned its stay.
			if o := best.db.Peek(best.key); o != nil && p.eligible(o) && p.score(o) >= best.score {
				return best.db, o
			}
		}
	}
	return nil, nil
}

func (p *pool) volatileOnly() bool { return p.cfg.MaxMemoryPolicy.Volatile() }

func (p *pool) eligible(o *object.Object) bool { return o.Volatile() || !p.volatileOnly() }

// chooseAny takes the databases in turn.
func (p *pool) chooseAny() (db *keyspace.DB, chosen *object.Object) {
	for dbs, tried := p.keys.DBs(), 0; tried < len(dbs) && chosen == nil; tried++ {
		p.nextDB = (p.nextDB + 1) % len(dbs)
		db = dbs[p.nextDB]
		db.Sample(1, p.volatileOnly(), func(o *object.Object) { chosen = o })
	}
	return db, chosen
}

// score is the higher the sooner a key should go.
func (p *pool) score(o *object.Object) int64 {
	switch policy := p.cfg.MaxMemoryPolicy; {
	case policy == config.VolatileTTL:
		return math.MaxInt64 - o.ExpireAt()
	case policy.LFU():
		return -int64(p.keys.Frequency(o))
	default:
		return int64(p.keys.IdleTime(o) / time.Second)
	}
}

// populate offers the pool a sample of each database, and reports whether there
// was any key to draw.
func (p *pool) populate() (found bool) {
	for _, db := range p.keys.DBs() {
		if db.Len() == 0 {
			continue
		}
		db.Sample(p.cfg.MaxMemorySamples, p.volatileOnly(), func(o *object.Object) {
			found = true
			p.offer(db, o)
		})
	}
	return found
}

func (p *pool) offer(db *keyspace.DB, o *object.Object) {
	score, place := p.score(o), 0
	for place < p.len && p.candidates[place].score < score {
		place++
	}
	// Either the worst candidate or an unused one gives up its buffer.
	var buffer []byte
	switch {
	case p.len < poolSize:
		buffer = p.candidates[p.len].key
		copy(p.candidates[place+1:], p.candidates[place:p.len])
		p.len++
	case place > 0:
		place--
		buffer = p.candidates[0].key
		copy(p.candidates[:place], p.candidates[1:])
	default:
		return
	}
	if cap(buffer) > maxKeptKey {
		buffer = nil
	}
	p.candidates[place] = candidate{score, db, append(buffer[:0], o.Key()...)}
}
