// Package snapshottest runs the child of a snapshot on a goroutine, where a test
// can give it a failing disk, hold it up, or let it die.
package snapshottest

import (
	"context"
	"errors"
	"os"
	"sync"
	"sync/atomic"

	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

var errKilled = errors.New("signal: killed")

// A Spawner has a snapshot.Spawner as its Spawn. Its fields belong to the loop's goroutine.
type Spawner struct {
	FS   vfs.FS
	Hold bool  // a child waits for Start, and in the end for Exit
	Err  error // no child can be started

	Last *Child
}

// Spawn starts a child.
func (s *Spawner) Spawn(spec snapshot.Spec, pipe *os.File) (snapshot.Child, error) {
	if s.Err != nil {
		return nil, errors.Join(s.Err, pipe.Close())
	}
	c := &Child{fs: s.FS, spec: spec, pipe: pipe, start: make(chan struct{}), exit: make(chan struct{})}
	c.Start, c.Exit = sync.OnceFunc(func() { close(c.start) }), sync.OnceFunc(func() { close(c.exit) })
	c.life, c.kill = context.WithCancel(context.Background())
	s.Last = c
	if !s.Hold {
		c.Release()
	}
	return c, nil
}

// A Child is a snapshot.Child.
type Child struct {
	Start, Exit func()

	fs          vfs.FS
	spec        snapshot.Spec
	pipe        *os.File
	start, exit chan struct{}
	life        context.Context
	kill        func()
	finished    atomic.Bool
}

// Release lets the child run to its end.
func (c *Child) Release() {
	c.Start()
	c.Exit()
}

// Finished reports whether the child has nothing left to do but exit.
func (c *Child) Finished() bool { return c.finished.Load() }

// Pid is the same for all.
func (c *Child) Pid() int { return os.Getpid() }

// Kill ends the child when it next reads or waits. Like a process, it leaves the
// file that it has finished.
func (c *Child) Kill() { c.kill() }

// Wait does the child's work.
func (c *Child) Wait(caughtUp func()) error {
	c.await(c.start)
	err := snapshot.RunChild(c.fs, c.spec, reader{c}, caughtUp)
	c.pipe.Close()
	c.finished.Store(true)
	c.await(c.exit)
	if c.life.Err() != nil {
		return errKilled
	}
	return err
}

func (c *Child) await(gate <-chan struct{}) {
	select {
	case <-gate:
	case <-c.life.Done():
	}
}

type reader struct{ *Child }

func (r reader) Read(b []byte) (int, error) {
	if r.life.Err() != nil {
		return 0, errKilled
	}
	return r.pipe.Read(b)
}
