package snapshot

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/rubricdb/rubric/internal/sys/vfs"
)

var errKilled = errors.New("the child was stopped")

// SpawnGoroutine returns the Spawner for a server inside another program, which must not
// be started again. The child's work is then done by the job's goroutine.
func SpawnGoroutine(fs vfs.FS) Spawner {
	return func(spec Spec, pipe *os.File) (Child, error) {
		life, kill := context.WithCancel(context.Background())
		spec.killed = life.Done()
		return &goroutine{fs: fs, spec: spec, pipe: pipe, life: life, kill: kill}, nil
	}
}

type goroutine struct {
	fs   vfs.FS
	spec Spec
	pipe *os.File
	life context.Context
	kill func()
}

func (*goroutine) Pid() int { return os.Getpid() }

// Kill ends the child when it next reads. If it is waiting for the pipe, the server's
// closing of that wakes it.
func (g *goroutine) Kill() { g.kill() }

func (g *goroutine) Read(b []byte) (int, error) {
	if g.life.Err() != nil {
		return 0, errKilled
	}
	return g.pipe.Read(b)
}

func (g *goroutine) Wait(caughtUp func()) (err error) {
	defer g.pipe.Close()
	defer func() {
		if fault := recover(); fault != nil { // it fails the save, as the crash of a process would
			err = fmt.Errorf("the child has crashed: %v", fault)
		}
	}()
	return RunChild(g.fs, g.spec, g, caughtUp)
}
