package server

import (
	"fmt"

	"github.com/rubricdb/rubric/internal/distributed/sentinel"
)

// initSentinel turns the server into a Sentinel, if it was started as one. As in the
// book, it starts like any other server, and then gets its own command table.
func (s *Server) initSentinel() (err error) {
	if !s.cfg.Sentinel {
		return nil
	}
	s.log.SetRole('X')
	s.sentinel, err = sentinel.New(sentinel.Parts{
		Loop: s.loop, Network: s.network, Executor: s.executor, Config: s.cfg, Log: s.log, FS: s.sys.FS, Publish: s.announce,
		Exit: s.exit,
	})
	if err != nil {
		return err
	}
	s.sentinel.Register(&s.executor.Table)
	s.sentinel.RegisterInfo(&s.info)
	return nil
}

// exit ends the process or, inside another program, crashes only the server.
func (s *Server) exit(code int) {
	if s.ownsProcess() {
		s.sys.Exit(code)
	}
	panic(fmt.Sprint("asked to exit with code ", code))
}
