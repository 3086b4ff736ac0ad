package core

// A Host carries out what a Sentinel decides. No method may call the Sentinel
// back: outcomes are inputs for later.
type Host interface {
	// Save makes the state durable, or leaves the former one.
	Save(State) error
	// Connect leads to Connected or Disconnected, unless Close comes first.
	Connect(ConnID, Addr)
	Send(conn ConnID, args []string)
	// Close ends a connection or the attempt at one. It may have ended already.
	Close(ConnID)
	// Resolve leads to Resolved, if the name has an address.
	Resolve(name string)
	Announce(Event)
	RunScript(argv []string)
}

// An output waits in the outbox until the state that led to it is saved.
type output func(Host)

func (s *Sentinel) emit(o output) { s.outbox = append(s.outbox, o) }

// changed has the state saved before anything else leaves.
func (s *Sentinel) changed() { s.unsaved, s.saveAt = true, s.now }

// Flush saves the state if it has changed, and only then hands over what the
// inputs have led to. It returns the error of a save that it tried.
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
