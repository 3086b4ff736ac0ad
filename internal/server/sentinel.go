package server

import "github.com/rubricdb/rubric/internal/distributed/sentinel"

// initSentinel makes a Sentinel of the server, if it is to be one. As in the book,
// it starts as any other, and then gets a table of commands of its own.
func (s *Server) initSentinel(sys System) (err error) {
	if !s.cfg.Sentinel {
		return nil
	}
	s.log.SetRole('X')
	s.sentinel, err = sentinel.New(sentinel.Parts{
		Loop: s.loop, Network: s.network, Executor: s.executor, Config: s.cfg, Log: s.log, FS: sys.FS, Publish: s.announce,
	})
	if err != nil {
		return err
	}
	s.sentinel.Register(&s.executor.Table)
	s.sentinel.RegisterInfo(&s.info)
	return nil
}

// load is the last step of start-up. A Sentinel has no data to load.
func (s *Server) load() error {
	if s.sentinel != nil {
		return s.sentinel.Start()
	}
	return s.persistence.Load()
}
