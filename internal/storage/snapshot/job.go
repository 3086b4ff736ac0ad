// Package snapshot writes the data of one instant to a file while the server goes
// on. The book forks for that, which a Go program cannot. Instead:
//
//	server                                          child
//	keyspace.Snapshot → recorder → pipe  ═══════►  decoder → rdb.Writer → file
//	(marks, the door)   (raw records)              (LZF, CRC64, fsync)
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
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

const (
	// The walk waits while this much is queued for the pipe.
	walkBacklog = 256 << 10
	// But it takes a slice whenever the pipe has taken this much, or writes that
	// keep the queue full would never let it end.
	walkTurn = 4 * walkBacklog
	// maxSlice bounds a slice of the walk on a busy server.
	maxSlice = 3 * timeslice.Slice
)

// A Starter is what jobs need of a server.
type Starter struct {
	Loop     *ae.Loop
	Keys     *keyspace.Keyspace
	Executor *command.Executor
	Config   *config.Config
	FS       vfs.FS
	Spawn    Spawner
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

	watching  bool // the loop tells when the pipe has room
	lastSlice time.Time
	passed    int  // bytes that the pipe has taken since
	waiters   bool // some client waits for a large value
	keyRefs   []command.KeyRef

	lastPassed   time.Time // when the pipe last took anything
	stallWatched bool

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
		total: s.Keys.Len(), lastSlice: time.Now(), lastPassed: s.Executor.Now(), exited: make(chan struct{}),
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
		s.Executor.SetGuard(command.StageSnapshot, j.awaitLargeValues)
	}
	j.watch(true)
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

// HasWaiters reports whether a client waits for a large value to be sent.
func (j *Job) HasWaiters() bool { return j.waiters }

// AppendTail sends bytes that the file is to have after the keys. It reports
// false once the child is about to finish: the rest is the caller's to append.
func (j *Job) AppendTail(b []byte) bool {
	if !j.closing {
		j.pipe.write(laneTail, b)
		j.tail += len(b)
		j.watch(true)
	}
	return !j.closing
}

// pump runs once in each turn of the loop in which the pipe has room.
func (j *Job) pump() {
	if len(j.Executor.Running()) > 0 {
		return // a busy script is in the middle of its changes
	}
	j.flush()
	if j.pipeErr == nil && j.walk != nil && (j.pipe.queue.Len() < walkBacklog || j.passed >= walkTurn) {
		j.walkSlice()
		j.flush()
	}
	switch idle := j.walk == nil && j.pipe.queue.Len() == 0; {
	case j.pipeErr != nil, idle && j.closing: // after an error, the child's exit will tell why
		j.stop()
	case idle:
		j.watch(false)
	case j.pipe.queue.Len() == 0 && j.aheadOfPace():
		j.rest()
	}
}

func (j *Job) flush() {
	queued := j.pipe.queue.Len()
	j.pipeErr = j.pipe.flush()
	if passed := queued - j.pipe.queue.Len(); passed > 0 {
		j.passed, j.lastPassed = j.passed+passed, j.Executor.Now()
	}
}

// walkSlice takes longer slices when the turns are long, so that the walk keeps
// its share of the processor and ends however busy the clients are.
func (j *Job) walkSlice() {
	start := time.Now()
	budget := min(max(start.Sub(j.lastSlice)/2, timeslice.Slice), maxSlice)
	limit := max(j.pipe.queue.Len(), walkBacklog) + walkBacklog
	j.passed = 0
	for j.lastSlice = start; j.lastSlice.Sub(start) < budget && j.pipe.queue.Len() < limit; j.lastSlice = time.Now() {
		if j.aheadOfPace() {
			break
		}
		if !j.walk.Step() {
			j.endKeys()
			j.endWalk()
			return
		}
	}
	j.Keys.Store().EndCommand()
	if j.walk.TakeReleased() {
		j.resumeWaiters()
	}
}

func (j *Job) endKeys() {
	j.pipe.write(laneEnd, nil)
	j.closing = !j.spec.Tail
}

// awaitLargeValues is the guard that makes a client wait, and no one else, if it
// wants to change a large value that the snapshot has yet to send.
func (j *Job) awaitLargeValues(c *command.Call) error {
	wait := false
	if inner := c.Command.Inner; inner != nil {
		for _, request := range inner(c) {
			wait = j.awaits(c.DB, request.Command, request.Args) || wait
		}
	} else if !c.Client.Flags.Has(client.Multi) {
		wait = j.awaits(c.DB, c.Command, c.Args)
	}
	if !wait || j.stalled() {
		return nil
	}
	j.waiters = true
	j.watchForStall()
	return command.ErrPostponed
}

func (j *Job) awaits(db *keyspace.DB, cmd *command.Command, args [][]byte) (wait bool) {
	if cmd.Flags.Has(command.ReadOnly) {
		return false
	}
	j.keyRefs, _ = cmd.AppendKeys(j.keyRefs[:0], args)
	for _, ref := range j.keyRefs {
		// A value that is overwritten or removed just passes to the snapshot.
		// XREADGROUP changes a stream, although its key spec says that it only reads.
		inPlace := ref.Flags&command.RW != 0 || cmd.Categories&command.CatStream != 0
		if inPlace && j.walk.Awaits(db, args[ref.Index]) {
			wait = true
		}
	}
	return wait
}

func (j *Job) resumeWaiters() {
	if j.waiters {
		j.waiters = false
		j.Executor.ResumePostponed()
	}
}

func (j *Job) endWalk() {
	j.walk = nil
	j.Executor.SetGuard(command.StageSnapshot, nil)
	j.resumeWaiters()
}

func (j *Job) watch(on bool) {
	switch {
	case on == j.watching:
	case !on:
		j.watching = false
		j.Loop.DeleteFileEvent(j.pipe.fd, ae.Writable)
	case j.Loop.CreateFileEvent(j.pipe.fd, ae.Writable, j.pump) == nil:
		j.watching = true
	default:
		j.child.Kill() // which fails the job
	}
}

// stop closes the pipe, and gives up the walk if it has not ended.
func (j *Job) stop() {
	if walk := j.walk; walk != nil {
		j.recorder.abandonLarge()
		walk.Cancel()
		timeslice.New(j.Loop, 0, func() bool { return timeslice.Repeat(walk.Step) }).Start()
		j.endWalk()
	}
	j.closing = true
	j.watch(false)
	j.pipe.close()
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
		j.watch(true)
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
