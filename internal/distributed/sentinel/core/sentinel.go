// Package core makes the decisions of a Sentinel (chapter 16). It is a state
// machine with no I/O, clock or randomness of its own, so a simulation can drive
// it.
//
//	SetClock, Tick, Connected,    ┌──────────┐          Save, then Connect, Send,
//	Disconnected, Received,    ──▶│ Sentinel │── Flush ─▶ Close, Resolve, Announce
//	Hello, IsMasterDown           └──────────┘          and RunScript of a Host
//
// The files follow the chapter: link and periodic talk to instances; report and
// hello discover them; down, election, candidate and failover replace a master;
// reconf makes the other servers replicate the new one.
//
// The book's Sentinel takes one step of a failover in each tick, and learns each
// outcome from a periodic INFO. This one asks at once and moves on as soon as it
// has the answer. Its candidates also take turns, so that votes seldom split.
package core

import (
	"math/rand/v2"
	"slices"
)

// Sentinel is the book's sentinelState. Its currentEpoch, tiltSince and tickedAt
// are the book's current_epoch, tilt_start_time and previous_time. After any
// input, call Flush.
type Sentinel struct {
	Timing Timing

	id           string
	options      Options
	self         Self
	currentEpoch int64
	masters      []*Master
	random       *rand.Rand

	now       Millis // never goes backward, even if the system clock does
	reading   Millis
	tickedAt  Millis
	tiltSince Millis
	tilts     int // how often TILT was entered

	links    map[ConnID]*link
	lastConn ConnID
	names    map[string]lookup

	outbox  []output
	unsaved bool   // the state differs from the one last saved
	saveAt  Millis // when to try saving it
}

// Self is what a Sentinel must know of the server that it runs in.
type Self struct {
	Port     int
	Password string // its own password, which it also tries on other Sentinels
}

// New returns a Sentinel that continues from a saved state. reading is the current time.
func New(state State, self Self, reading Millis, random *rand.Rand) *Sentinel {
	s := &Sentinel{
		Timing: DefaultTiming(), id: state.ID, options: state.Options, self: self,
		currentEpoch: state.CurrentEpoch, random: random,
		now: origin, reading: reading, tickedAt: origin,
		links: map[ConnID]*link{}, names: map[string]lookup{},
	}
	for _, saved := range state.Masters {
		s.restore(saved)
	}
	s.changed()
	return s
}

// SetClock sets the time at which the following inputs happen. If the clock has
// gone back by more than a tick, or there was no tick for a long time, no timeout
// can be trusted. The Sentinel then enters TILT mode, in which it monitors but
// does not act.
func (s *Sentinel) SetClock(reading Millis) {
	step := reading - s.reading
	s.reading = reading
	s.now += max(step, 0)
	if step < -tickPeriod || s.now-s.tickedAt > s.Timing.TiltTrigger {
		s.tiltSince, s.tickedAt = s.now, s.now
		s.tilts++
		s.announce(Warning, "+tilt", "#tilt mode entered")
	}
}

// Tick does the periodic work of sentinelTimer. It returns the delay until the
// next call. The delay varies, so that Sentinels that started together do not act
// at the same moments.
func (s *Sentinel) Tick() Millis {
	s.tickedAt = s.now
	if s.tilted() && s.since(s.tiltSince) >= s.Timing.TiltPeriod {
		s.tiltSince = never
		s.announce(Warning, "-tilt", "#tilt mode exited")
	}
	for _, m := range s.masters {
		for in := range m.instances {
			s.maintainLinks(in)
			s.sendPeriodicCommands(in)
			if !s.tilted() {
				s.checkSubjectivelyDown(in)
			}
		}
		s.act(m)
	}
	return tickPeriod/2 + s.jitter(tickPeriod/2)
}

// act takes every step that is now possible for a master: the check for
// objectively down, the election and the failover.
func (s *Sentinel) act(m *Master) {
	if s.tilted() {
		return
	}
	s.checkObjectivelyDown(m)
	if s.shouldStartElection(m) {
		s.startFailover(m)
	}
	s.advanceFailover(m)
	s.askPeers(m)
}

// tilted reports whether the Sentinel is in TILT mode: the book's flag tilt.
func (s *Sentinel) tilted() bool { return s.tiltSince != never }

func (s *Sentinel) since(t Millis) Millis { return s.now - t }

// age is like since, but returns 0 for never. Replies use it.
func (s *Sentinel) age(t Millis) Millis {
	if t == never {
		return 0
	}
	return s.since(t)
}

func (s *Sentinel) jitter(limit Millis) Millis { return Millis(s.random.Int64N(int64(limit))) }

// ID returns the 40 characters by which the other Sentinels know this one.
func (s *Sentinel) ID() string { return s.id }

// Tilts returns how often the Sentinel has entered TILT.
func (s *Sentinel) Tilts() int { return s.tilts }

// Tilt reports whether the Sentinel is in TILT, and for how long it has been.
func (s *Sentinel) Tilt() (Millis, bool) { return s.age(s.tiltSince), s.tilted() }

// Masters returns the masters, oldest first. The slice is not to be changed.
func (s *Sentinel) Masters() []*Master { return s.masters }

// Master returns the master of that name, or nil.
func (s *Sentinel) Master(name string) *Master {
	return find(s.masters, func(m *Master) bool { return m.name == name })
}

func find[T any](items []*T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(items, matches); i >= 0 {
		return items[i]
	}
	return nil
}
