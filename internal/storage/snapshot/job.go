// Package snapshot writes the data of one instant to a file while the server goes
// on. The book forks for that, which a Go program cannot. Instead:
//
//	server                                          child
//	keyspace.Snapshot → recorder → pipe  ═══════►  decoder → rdb.Writer → file
//	(walk, the door)    (raw records)              (LZF, CRC64, fsync)
//
// The child is this same executable, started again. The loop only copies bytes,
// in short slices and only while the pipe has room, so a slow disk pauses the
// walk and not the clients. BGSAVE and BGREWRITEAOF differ in their Spec alone.
//
// The package also converts single values to and from their file form.
package snapshot

import (
	"cmp"
	"errors"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// A Starter is what jobs need of a server.
type Starter struct {
	Loop   *ae.Loop
	Keys   *keyspace.Keyspace
	Jobs   *timeslice.Scheduler
	Config *config.Config
	FS     vfs.FS
	Spawn  Spawner
}

// A Job is a snapshot on its way to a file. A server has one at a time.
type Job struct {
	Starter
	spec  Spec
	child Child
	done  func(error)

	pipe     *pipe
	recorder *recorder
	walk     *keyspace.Snapshot // nil once it has ended
	total    int
	tail     int // how many bytes AppendTail has sent
	pace     pace

	slices       *timeslice.Job // calls pump
	passed       int            // the bytes that the pipe has taken
	passedAtWalk int            // the same, when the walk last went on

	closing   bool // nothing more goes into the pipe
	pipeErr   error
	cancelled bool
	exited    chan struct{}
}

// Start takes a snapshot of this instant. No effect may be waiting to be
// propagated. Unless the job is cancelled, done is called on the loop in the end;
// without an error, the file at spec.Path is then whole and synced.
func (s Starter) Start(spec Spec, done func(error)) (*Job, error) {
	p, childEnd, err := newPipe(s.Keys.Store().Heap)
	if err != nil {
		if spec.Output != nil {
			_ = spec.Output.Close()
		}
		return nil, err
	}
	child, err := s.Spawn(spec, childEnd)
	if err != nil {
		p.close()
		return nil, err
	}
	j := &Job{
		Starter: s, spec: spec, child: child, done: done, pipe: p,
		total: s.Keys.Len(), exited: make(chan struct{}),
	}
	j.recorder = newRecorder(p, s.Keys, s.Config)
	for _, source := range spec.Libraries {
		j.recorder.keys.library(source)
	}
	if spec.WithoutKeys {
		j.endKeys()
	} else {
		j.walk = s.Keys.BeginSnapshot(j.recorder)
		j.setPace()
	}
	j.slices = s.Jobs.Add(timeslice.Job{Work: j.pump, Backlog: func() timeslice.Backlog { return timeslice.Urgent }})
	j.slices.Wake()
	go j.awaitChild()
	return j, nil
}

// Pid returns the child's process id.
func (j *Job) Pid() int { return j.child.Pid() }

// Progress returns how many keys have been sent, and of how many.
func (j *Job) Progress() (sent, total int) {
	if j.walk == nil {
		return j.total, j.total
	}
	return j.total - j.walk.Remaining(), j.total
}

// MemoryUsage returns the size of what waits for room in the pipe.
func (j *Job) MemoryUsage() int { return j.pipe.queue.MemoryUsage() }

// AppendTail sends bytes that the file is to have after the keys. It reports
// false once the child is about to finish: the rest is the caller's to append.
func (j *Job) AppendTail(b []byte) bool {
	if !j.closing {
		j.pipe.write(route{lane: laneTail}, b)
		j.tail += len(b)
		j.slices.Wake()
	}
	return !j.closing
}

func (j *Job) endKeys() {
	j.pipe.write(route{lane: laneEnd}, nil)
	j.closing = !j.spec.Tail
}

// awaitChild is the one goroutine of a job. It touches nothing but the loop's
// mailbox and the file.
func (j *Job) awaitChild() {
	err := j.child.Wait(func() { j.Loop.Post(j.childCaughtUp) })
	if err != nil {
		for _, suffix := range [...]string{"", asideSuffix, tailSuffix} {
			_ = j.FS.Remove(j.spec.Path + suffix) // a killed child cannot
		}
	}
	close(j.exited)
	j.Loop.Post(func() { j.childExited(err) })
}

func (j *Job) childCaughtUp() {
	if !j.closing {
		j.closing = true
		j.slices.Wake()
	}
}

func (j *Job) childExited(err error) {
	if j.cancelled {
		return
	}
	j.stop()
	if err == nil && j.pipeErr != nil { // the child took a broken pipe for the end of the tail
		_ = j.FS.Remove(j.spec.Path)
	}
	j.done(cmp.Or(err, j.pipeErr))
}

// Cancel ends the job. What it returns waits for the child and removes the file,
// and is to be run off the loop.
func (j *Job) Cancel() (clearUp func()) {
	j.cancelled = true
	j.child.Kill()
	j.stop()
	return func() {
		<-j.exited
		_ = j.FS.Remove(j.spec.Path)
	}
}

// errCutShort is the child's error when the server has gone or given up.
var errCutShort = errors.New("the snapshot was cut short")
