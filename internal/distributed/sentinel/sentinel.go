// Package sentinel is chapter 16: a server that holds no data, watches masters,
// and agrees with other Sentinels on replacing one that is down.
//
// All that a Sentinel decides is in package core, which has no I/O. This package
// gives it a clock, sockets, a file, child processes and commands. Unlike the
// book's Sentinel, it never blocks while waiting for a name to be resolved.
package sentinel

import (
	crand "crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

const idLength = 40

// Parts are what a Sentinel needs of the server that it runs in.
type Parts struct {
	Loop     *ae.Loop
	Network  *conn.Network
	Executor *command.Executor
	Config   *config.Config
	Log      *logging.Log
	FS       vfs.FS
	Publish  func(channel, message string)
	Exit     func(code int) // ends the server at once, for SENTINEL SIMULATE-FAILURE
}

// Sentinel connects the state machine in package core to its server.
type Sentinel struct {
	Parts
	core *core.Sentinel

	links     map[core.ConnID]*link
	resolving map[string]bool
	scripts   scripts
	crashes   crashPoints
}

// New reads the state from the lines of the config file.
func New(parts Parts) (*Sentinel, error) {
	cfg := parts.Config
	if cfg.File == "" {
		return nil, errors.New("a Sentinel needs a config file, in which it keeps its state")
	}
	if err := unix.Access(cfg.File, unix.W_OK); err != nil {
		return nil, fmt.Errorf("a Sentinel must be able to write its config file %q: %w", cfg.File, err)
	}
	state, err := parseState(cfg.SentinelLines)
	if err != nil {
		return nil, err
	}
	if state.ID == "" {
		var id [idLength / 2]byte
		_, _ = crand.Read(id[:]) // it cannot fail
		state.ID = hex.EncodeToString(id[:])
	}
	s := &Sentinel{Parts: parts, links: map[core.ConnID]*link{}, resolving: map[string]bool{}}
	self := core.Self{Port: cfg.ReplicationPort(), Password: cfg.RequirePass}
	s.core = core.New(state, self, wallClock(), rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())))
	s.scripts = scripts{loop: s.Loop, timing: &s.core.Timing, announce: host{s}.Announce}
	return s, nil
}

// Start saves the state, to check that saving works, and starts the timer that
// monitors the masters.
func (s *Sentinel) Start() error {
	s.Log.Warningf("Sentinel ID is %s", s.core.ID())
	if err := s.core.Flush(host{s}); err != nil {
		return fmt.Errorf("cannot save the Sentinel's state: %w", err)
	}
	s.Loop.CreateTimeEvent(0, s.sentinelTimer)
	return nil
}

func (s *Sentinel) sentinelTimer() time.Duration {
	var next core.Millis
	s.input(func() { next = s.core.Tick() })
	s.scripts.run()
	return duration(next)
}

// input sets the core's clock, calls give to pass it an input, and carries out
// what the core decides. If a save fails, the core tries it again later.
func (s *Sentinel) input(give func()) {
	s.core.SetClock(wallClock())
	give()
	_ = s.core.Flush(host{s})
}

// Close drops the links. Scripts that are running go on.
func (s *Sentinel) Close() {
	for id := range s.links {
		host{s}.Close(id)
	}
}

// wallClock returns the system time. The monotonic clock would hide the time that
// a machine spends suspended, which must trigger TILT.
func wallClock() core.Millis { return core.Millis(time.Now().UnixMilli()) }

func duration(span core.Millis) time.Duration { return time.Duration(span) * time.Millisecond }
