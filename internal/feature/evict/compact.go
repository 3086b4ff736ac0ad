package evict

import (
	"time"

	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
	"github.com/rubricdb/rubric/zmalloc"
)

// Evicting small values leaves gaps in the heap that large values cannot use. So when
// large values replace small ones, the process grows although used_memory does not. A
// compaction closes the gaps by moving values together. The book has nothing like it.
//
// The slack is the amount of gaps that is tolerated. A compaction starts when the gaps
// exceed it, and works fast enough to end before the heap has grown by the slack again.
const (
	slackShare = 16 // the slack is a sixteenth of maxmemory
	minSlack   = 2 << 20

	// After a compaction that gained little, the next waits this long, or until
	// there are clearly more gaps.
	futilePause = 5 * time.Second
)

type compactor struct {
	keys  *keyspace.Keyspace
	heap  *zmalloc.Heap
	clock *clock.Clock

	walk *keyspace.Compaction // nil unless a compaction is under way
	// grown counts the bytes added to the heap since the walk began. Bytes that leave
	// the heap are not subtracted, because slabs become empty only near the walk's end.
	grown, lastActive int

	notBefore  time.Time
	futileGaps int
}

// work compacts for about that long, and reports whether a compaction is under
// way. If a command is waiting, it does only enough to keep up with the heap's growth.
func (c *compactor) work(limit int, budget time.Duration, inCommand bool) (more bool) {
	slack := max(limit/slackShare, minSlack)
	if c.walk == nil && (limit == 0 || c.heap.Active() <= limit || !c.begin(slack)) {
		return false
	}
	c.grown, c.lastActive = c.grown+max(c.heap.Active()-c.lastActive, 0), c.heap.Active()
	behind := func() bool { return c.walk.Progress()*float64(slack) < float64(c.grown) }
	if inCommand && !behind() {
		return true
	}
	for start := time.Now(); c.walk.Step(); {
		if inCommand && !behind() || time.Since(start) >= budget {
			return true
		}
	}
	c.end(slack)
	return false
}

func (c *compactor) gaps() int { return c.heap.Active() - c.heap.Used() }

// activeDefragCycle is the job of activedefrag. Its pause and its backlog both keep it
// to active-defrag-cycle-max percent of the time, on an idle loop and on a busy one.
func (e *Evictor) activeDefragCycle(budget time.Duration) (more bool) {
	cfg := e.Config
	e.defrag.Pause = timeslice.Slice * time.Duration(100-cfg.ActiveDefragCycleMax) / time.Duration(cfg.ActiveDefragCycleMax)
	slack := max(cfg.ActiveDefragIgnoreBytes, e.heap.Used()/100*cfg.ActiveDefragThreshold)
	return e.compactor.defragment(slack, budget)
}

func (e *Evictor) defragBacklog() timeslice.Backlog {
	percent := e.Config.ActiveDefragCycleMax
	return timeslice.Backlog(percent) / timeslice.Backlog(max(100-percent, 1))
}

// defragment compacts for about that long, and reports whether there is more to do.
func (c *compactor) defragment(slack int, budget time.Duration) (more bool) {
	if !c.begin(slack) {
		return false
	}
	more = timeslice.For(budget, c.walk.Step)
	if !more {
		c.end(slack)
	}
	return more
}

// begin reports whether a compaction is under way, and starts one if the gaps have reached the slack.
func (c *compactor) begin(slack int) bool {
	if c.walk != nil || c.gaps() < slack {
		return c.walk != nil
	}
	if c.clock.Now().Before(c.notBefore) && c.gaps() < c.futileGaps+slack/4 {
		return false
	}
	if c.heap.BeginCompaction() < slack/4 {
		c.heap.EndCompaction()
		c.rest()
		return false
	}
	c.walk, c.grown, c.lastActive = c.keys.NewCompaction(), 0, c.heap.Active()
	return true
}

func (c *compactor) end(slack int) {
	if c.heap.EndCompaction() < slack/8 {
		c.rest()
	}
	c.walk = nil
}

func (c *compactor) rest() { c.notBefore, c.futileGaps = c.clock.Now().Add(futilePause), c.gaps() }
