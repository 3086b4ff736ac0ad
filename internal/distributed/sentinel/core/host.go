package core

// A Host carries out what a Sentinel decides. Its methods must not call back into
// the Sentinel: they report their results later, as new inputs.
type Host interface {
	// Save writes the state to the disk. If it fails, the previous state is still there.
	Save(State) error
	// Connect starts a connection. The host later calls Connected or Disconnected,
	// unless Close is called first.
	Connect(ConnID, Addr)
	Send(conn ConnID, args []string)
	// Close ends a connection, or the attempt to make one. It may have ended already.
	Close(ConnID)
	// Resolve starts the look-up of a name. The host calls Resolved if that succeeds.
	Resolve(name string)
	Announce(Event)
	RunScript(argv []string)
}

// An output is an action for the host. It waits in the outbox until the state
// that caused it is saved.
type output func(Host)

func (s *Sentinel) emit(o output) { s.outbox = append(s.outbox, o) }

// changed marks the state as unsaved, so that Flush saves it before sending anything.
func (s *Sentinel) changed() { s.unsaved, s.saveAt = true, s.now }

// Flush saves the state if it has changed, and only then passes the waiting
// outputs to the host. It returns the error of the save, if any.
//
// A Sentinel that cannot save goes on watching, and tries again. Until then it
// gives no vote, asks for none, and reconfigures no server.
func (s *Sentinel) Flush(h Host) (err error) {
	if s.unsaved && s.now >= s.saveAt {
		err = h.Save(s.State())
		s.unsaved, s.saveAt = err != nil, s.now+s.Timing.Ping
	}
	for _, o := range s.outbox {
		o(h)
	}
	clear(s.outbox)
	s.outbox = s.outbox[:0]
	return err
}
