// Package core is the mind of a Sentinel, chapter 16, as a state machine with no
// I/O, clock or randomness of its own.
//
//	SetClock, Tick, Connected,    ┌──────────┐          Save, then Connect, Send,
//	Disconnected, Received,    ──▶│ Sentinel │── Flush ─▶ Close, Resolve, Announce
//	Hello, IsMasterDown           └──────────┘          and RunScript of a Host
//
// The files follow the chapter: link and probe talk to instances; report and
// hello discover them; down, election, candidate and failover replace a master;
// repoint turns the other servers to the new one.
//
// The book's Sentinel takes one step of a failover in each tick, and learns each
// outcome from a periodic INFO. This one asks at once and moves on as soon as it
// has the answer. Its candidates also take turns, so that votes seldom split.
package core

import (
	"math/rand/v2"
	"slices"
)

// A Sentinel is the book's sentinelState. After any input, call Flush.
type Sentinel struct {
	Timing Timing

	id           string
	options      Options
	self         Self
	currentEpoch int64
	masters      []*Master
	random       *rand.Rand

	now       Millis // never goes back, whatever the readings do
	reading   Millis
	tickedAt  Millis
	tiltSince Millis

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
	Password string // its own, which it also tries on its peers
}

// New returns a Sentinel that goes on from a saved state, at a reading of the clock.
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

// SetClock tells the time of the inputs that follow. If it has gone back by more
// than a tick, or the ticks have stopped for long, all that was timed is in doubt:
// the Sentinel enters TILT, in which it watches but does not act.
func (s *Sentinel) SetClock(reading Millis) {
	step := reading - s.reading
	s.reading = reading
	s.now += max(step, 0)
	if step < -tickPeriod || s.now-s.tickedAt > s.Timing.TiltTrigger {
		s.tiltSince, s.tickedAt = s.now, s.now
		s.announce(Warning, "+tilt", "#tilt mode entered")
	}
}

// Tick is sentinelTimer. It returns when to call it again, which varies so that
// Sentinels that were started together drift apart.
func (s *Sentinel) Tick() Millis {
	s.tickedAt = s.now
	if s.tilted() && s.since(s.tiltSince) >= s.Timing.TiltPeriod {
		s.tiltSince = never
		s.announce(Warning, "-tilt", "#tilt mode exited")
	}
	for _, m := range s.masters {
		for in := range m.instances {
			s.maintainLinks(in)
			s.probe(in)
			if !s.tilted() {
				s.checkSubjectivelyDown(in)
			}
		}
		s.act(m)
	}
	return tickPeriod/2 + s.jitter(tickPeriod/2)
}

// act does whatever has become possible for a master.
func (s *Sentinel) act(m *Master) {
	if s.tilted() {
		return
	}
	s.checkObjectivelyDown(m)
	if s.shouldStand(m) {
		s.startFailover(m)
	}
	s.advanceFailover(m)
	s.askPeers(m)
}

func (s *Sentinel) tilted() bool { return s.tiltSince != never }

func (s *Sentinel) since(t Millis) Millis { return s.now - t }

// age is since for display, where never is 0.
func (s *Sentinel) age(t Millis) Millis {
	if t == never {
		return 0
	}
	return s.since(t)
}

func (s *Sentinel) jitter(limit Millis) Millis { return Millis(s.random.Int64N(int64(limit))) }

// ID returns the 40 characters by which the other Sentinels know this one.
func (s *Sentinel) ID() string { return s.id }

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
