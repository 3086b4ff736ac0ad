// Package evict keeps the server within maxmemory (the book's
// freeMemoryIfNeeded): before each command it removes keys as the policy says,
// and if that is not enough it refuses the commands that would take more.
//
// The limit is on the bytes in use. To keep the process near it too, the package
// also has the keys compacted when freed memory is scattered (compact.go).
package evict

import (
	"math"
	"time"

	"github.com/rubricdb/rubric/internal/admin/latency"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
	"github.com/rubricdb/rubric/zmalloc"
)

const errOOM = resp.Error("OOM command not allowed when used memory > 'maxmemory'.")

// keysPerClockReading spares most evictions a look at the clock.
const keysPerClockReading = 16

// Parts are what eviction needs of a server.
type Parts struct {
	Jobs     *timeslice.Scheduler
	Keys     *keyspace.Keyspace
	Executor *command.Executor
	Config   *config.Config
	Clock    *clock.Clock
	Latency  *latency.Monitor
	// NotCounted returns the memory that evicting keys would only add to.
	NotCounted func() int
	// EvictScript forgets a cached script, and reports whether there was one to spare.
	EvictScript func() bool
	// Loading reports whether the data is still being loaded.
	Loading func() bool
}

// An Evictor enforces one server's maxmemory.
type Evictor struct {
	Parts
	heap      *zmalloc.Heap
	pool      pool
	compactor compactor
	rest      *timeslice.Job // goes on with what a command had no time for
	defrag    *timeslice.Job

	full          bool // before the running command, there was nothing left to evict
	evicted       int
	exceededSince time.Time
	exceededFor   time.Duration
}

// New returns an evictor, which follows the settings from now on.
func New(parts Parts) *Evictor {
	e := &Evictor{Parts: parts, heap: parts.Keys.Store().Heap}
	e.pool = pool{keys: e.Keys, cfg: e.Config}
	e.compactor = compactor{keys: e.Keys, heap: e.heap, clock: e.Clock}
	e.rest = e.Jobs.Add(timeslice.Job{
		Work:    func(budget time.Duration) bool { return e.makeRoom(budget, false) },
		Backlog: func() timeslice.Backlog { return timeslice.Urgent },
	})
	e.defrag = e.Jobs.Add(timeslice.Job{Work: e.activeDefragCycle, Backlog: e.defragBacklog})
	e.Config.OnChange(func() error {
		e.applySettings()
		return nil
	}, "maxmemory", "maxmemory-policy")
	e.applySettings()
	return e
}

func (e *Evictor) applySettings() {
	e.pool.clear()
	e.Keys.Store().MemoryLimit = e.Config.MaxMemory
	var guard command.Guard
	if e.Config.MaxMemory > 0 {
		guard = e.guard
	}
	e.Executor.SetGuard(command.StageMemory, guard)
	e.rest.Wake()
}

// Cron makes room on a server that gets no commands, and serves activedefrag.
func (e *Evictor) Cron() {
	if e.Config.MaxMemory > 0 {
		e.rest.Wake()
	}
	if e.Config.ActiveDefrag {
		e.defrag.Wake()
	}
}

func (e *Evictor) guard(c *command.Call) error {
	// Within a script keys must not vanish, so the verdict at its start stands.
	if !c.Nested() && e.mayLackRoom() && e.makeRoom(e.timeLimit(), true) {
		e.rest.Wake()
	}
	if e.full && takesMemory(c) && !c.Client.Flags.Has(client.Trusted) {
		return errOOM
	}
	return nil
}

// mayLackRoom is the quick test that most commands pass.
func (e *Evictor) mayLackRoom() bool {
	return e.heap.Active() > e.Config.MaxMemory || !e.exceededSince.IsZero()
}

func takesMemory(c *command.Call) bool {
	switch c.Command.Name {
	case "exec", "discard", "quit", "reset":
	default:
		if c.Client.Flags.Has(client.Multi) {
			return true // the queue itself would
		}
	}
	return c.Involves(command.DenyOOM)
}

// timeLimit is how long one command may be kept waiting: 500 µs at the default
// tenacity of 10, 15% more for each step above, and at 100 for ever.
func (e *Evictor) timeLimit() time.Duration {
	const step = 50 * time.Microsecond
	switch tenacity := e.Config.MaxMemoryEvictionTenacity; {
	case tenacity <= 10:
		return time.Duration(tenacity) * step
	case tenacity < 100:
		return time.Duration(float64(10*step) * math.Pow(1.15, float64(tenacity-10)))
	default:
		return math.MaxInt64
	}
}

func (e *Evictor) overLimit() bool {
	limit := e.Config.MaxMemory
	return limit > 0 && e.heap.Used() > limit && e.heap.Used()-e.NotCounted() > limit
}

// makeRoom evicts and compacts for about that long, and reports whether it left
// something to do.
func (e *Evictor) makeRoom(budget time.Duration, inCommand bool) (more bool) {
	// In import-mode the source decides which keys go, so a full server can only refuse writes.
	e.full = e.Config.ImportMode && !e.Config.Replication.IsReplica() && e.overLimit()
	if !e.Keys.MayRemoveKeys() || e.Loading() {
		return false
	}
	more = e.freeMemoryIfNeeded(budget)
	e.noteExceeded(more || e.full)
	return e.compactor.work(e.Config.MaxMemory, budget, inCommand) || more
}

func (e *Evictor) freeMemoryIfNeeded(budget time.Duration) (more bool) {
	defer e.Latency.Start(latency.EvictionCycle).Stop()
	var start time.Time
	for n := 1; e.overLimit(); n++ {
		freed := e.Keys.Reclaim() // rather than lose a key for memory that is as good as free
		if !freed {
			freed = e.evictOne()
		}
		if !freed {
			e.full = true
			break
		}
		if n%keysPerClockReading != 0 {
			continue
		}
		if start.IsZero() {
			start = time.Now()
		}
		if time.Since(start) >= budget {
			return e.overLimit()
		}
	}
	return false
}

// evictOne removes a script of EVAL or else a key, and reports whether it found either.
func (e *Evictor) evictOne() bool {
	if e.EvictScript() {
		return true
	}
	db, o := e.pool.choose()
	if o == nil {
		return false
	}
	db.Evict(o)
	e.evicted++
	return true
}

func (e *Evictor) noteExceeded(exceeded bool) {
	switch {
	case exceeded && e.exceededSince.IsZero():
		e.exceededSince = e.Clock.Now()
	case !exceeded && !e.exceededSince.IsZero():
		e.exceededFor += e.exceededNow()
		e.exceededSince = time.Time{}
	}
}

func (e *Evictor) exceededNow() time.Duration {
	if e.exceededSince.IsZero() {
		return 0
	}
	return e.Clock.Now().Sub(e.exceededSince)
}

// RegisterInfo adds the fields of eviction to INFO.
func (e *Evictor) RegisterInfo(r *info.Registry) {
	r.Add(info.Memory, func(w *info.Writer) {
		w.Bytes("maxmemory", e.Config.MaxMemory)
		w.String("maxmemory_policy", e.Config.MaxMemoryPolicy.String())
		w.Int("mem_not_counted_for_evict", e.NotCounted())
		w.Bool("active_defrag_running", e.compactor.walk != nil)
	})
	r.Add(info.Stats, func(w *info.Writer) {
		w.Int("evicted_keys", e.evicted)
		w.Int("total_eviction_exceeded_time", int((e.exceededFor + e.exceededNow()).Milliseconds()))
		w.Int("current_eviction_exceeded_time", int(e.exceededNow().Milliseconds()))
	})
	r.OnResetStats(func() { e.evicted, e.exceededFor = 0, 0 })
}
