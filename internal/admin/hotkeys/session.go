package hotkeys

import (
	"math/rand/v2"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// A session is what has been measured since one HOTKEYS START.
type session struct {
	options
	active     bool
	began, end moment

	// Each of these counts a part of the commands of the one before it.
	all, inSlots, sampled usage
	keyBytes              int64 // of the sampled commands that have keys

	byTime, byBytes *ranking
	keys            []command.KeyRef // reused
}

type usage struct {
	time  time.Duration
	bytes int64
}

func (u *usage) add(more usage) { u.time, u.bytes = u.time+more.time, u.bytes+more.bytes }

// A moment is a time, with the processor time that the process had used by then.
type moment struct {
	time         time.Time
	user, system time.Duration
}

func momentAt(now time.Time) moment {
	var used unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &used) // it fails only for a bad argument
	return moment{now, time.Duration(used.Utime.Nano()), time.Duration(used.Stime.Nano())}
}

// Called measures a command. So that nothing counts twice, a transaction counts as its
// commands, and a script as one command on the keys that it declares.
func (s *session) Called(c *command.Call, took time.Duration) {
	switch {
	case c.Client.Flags.Has(client.Script) || c.Command.Inner != nil:
	case c.Client.Flags.Has(client.Blocked):
	default:
		s.Answered(c, took)
	}
}

// Answered shares out the cost of a finished command among its keys.
func (s *session) Answered(c *command.Call, took time.Duration) {
	cost := usage{took, int64(c.RequestSize() + c.ReplySize())}
	s.all.add(cost)
	s.keys, _ = c.Command.AppendKeys(s.keys[:0], c.Args)
	keys := s.keys
	if cap(keys) > maxCounters {
		s.keys = nil // one huge request must not leave its memory behind
	}
	if s.slots != nil && (len(keys) == 0 || !s.slots.Has(slot.Of(c.Args[keys[0].Index]))) {
		return
	}
	s.inSlots.add(cost)
	if s.sample > 1 && rand.IntN(s.sample) != 0 {
		return
	}
	s.sampled.add(cost)
	for _, key := range keys {
		share := usage{cost.time / time.Duration(len(keys)), cost.bytes / int64(len(keys))}
		if s.cpu {
			s.byTime.add(c.Args[key.Index], int64(share.time))
		}
		if s.net {
			s.byBytes.add(c.Args[key.Index], share.bytes)
			s.keyBytes += share.bytes
		}
	}
}

// report writes the reply of HOTKEYS GET. It is an array of one map, so that a cluster's client
// can join the replies of several nodes.
func (s *session) report(r *client.Reply, slots slot.Set) error {
	r.Array(1)
	whole, fields := r.Defer(), 0
	field := func(name string) {
		r.BulkString(name)
		fields++
	}
	figure := func(name string, n int64, shown bool) {
		if shown {
			field(name)
			r.Int64(n)
		}
	}
	field("tracking-active")
	r.Bool(s.active)
	figure("sample-ratio", int64(s.sample), true)
	field("selected-slots")
	replySlots(r, slots)

	selects := s.slots != nil
	figure("sampled-commands-selected-slots-us", s.sampled.time.Microseconds(), selects && s.sample > 1)
	figure("all-commands-selected-slots-us", s.inSlots.time.Microseconds(), selects)
	figure("all-commands-all-slots-us", s.all.time.Microseconds(), true)
	figure("net-bytes-sampled-commands-selected-slots", s.sampled.bytes, selects && s.sample > 1)
	figure("net-bytes-all-commands-selected-slots", s.inSlots.bytes, selects)
	figure("net-bytes-all-commands-all-slots", s.all.bytes, true)
	figure("collection-start-time-unix-ms", s.began.time.UnixMilli(), true)
	figure("collection-duration-ms", s.end.time.Sub(s.began.time).Milliseconds(), true)
	figure("total-cpu-time-user-ms", (s.end.user - s.began.user).Milliseconds(), s.cpu)
	figure("total-cpu-time-sys-ms", (s.end.system - s.began.system).Milliseconds(), s.cpu)
	figure("total-net-bytes", s.keyBytes, s.net)
	if s.cpu {
		field("by-cpu-time-us")
		replyTop(r, s.byTime.top(s.count), int64(time.Microsecond))
	}
	if s.net {
		field("by-net-bytes")
		replyTop(r, s.byBytes.top(s.count), 1)
	}
	return r.SetMap(whole, fields)
}

func replySlots(r *client.Reply, slots slot.Set) {
	r.Array(len(slots))
	for _, run := range slots {
		if run.First == run.Last {
			r.Array(1)
		} else {
			r.Array(2)
			r.Int(run.First)
		}
		r.Int(run.Last)
	}
}

func replyTop(r *client.Reply, top []*counter, unit int64) {
	r.Array(2 * len(top))
	for _, c := range top {
		r.BulkString(c.name)
		r.Int64(c.own / unit)
	}
}
