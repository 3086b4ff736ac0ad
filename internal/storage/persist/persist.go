// Package persist is chapters 10 and 11: when the data goes to disk, and how it
// comes back.
//
//	save.go        SAVE, BGSAVE and the save points
//	aof.go         aof_buf and flushAppendOnlyFile
//	aof_switch.go  turning the AOF on and off
//	rewrite.go     BGREWRITEAOF
//	load*.go       start-up
//	transfer.go    the dump that a master sends
//	incoming.go    the dump that a replica receives
//	dump.go        DUMP and RESTORE
//
// The formats are in packages rdb and aof, and the way to save in the background
// without fork is in package snapshot.
package persist

import (
	"errors"
	"sync"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/storage/spool"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

// Parts are what persistence needs of a server.
type Parts struct {
	snapshot.Starter
	Executor *command.Executor
	Clients  *client.List
	Clock    *clock.Clock
	Log      *logging.Log
	// Libraries may be nil.
	Libraries Libraries
	// WhileLoading serves the clients for a moment in the middle of a long load.
	// If it reports that the server is to stop, the load is given up.
	WhileLoading func() (stop bool)
}

// Persistence is the state of one server's files.
type Persistence struct {
	Parts
	values snapshot.Values

	rdb     rdbState
	aof     aofState
	rewrite rewriteState
	loading loadState

	history   History // nil if the server has no replication
	restoring bool    // the dump that is loading is the one read at start-up

	transferDone func(error)    // set while the job makes a dump for replicas
	job          *snapshot.Job  // the running child's job; there is at most one
	background   sync.WaitGroup // counts the goroutines that sync, or clean up after killed children
	tempFiles    int
}

// New returns the persistence of a server. Call Load next.
func New(parts Parts) *Persistence {
	if parts.Libraries == nil {
		parts.Libraries = noLibraries{}
	}
	heap := parts.Keys.Store().Heap
	p := &Persistence{Parts: parts, values: snapshot.Values{Keys: parts.Keys, Config: parts.Config}}
	p.rdb = rdbState{lastSave: p.Clock.Now(), run: neverRun()}
	p.aof = aofState{buf: spool.New(heap), selected: -1}
	p.rewrite = rewriteState{buf: spool.New(heap), run: neverRun()}
	p.loading.incomplete = true
	p.Keys.OnFlushAll(p.flushed)
	p.Config.OnChange(p.applyAppendOnly, "appendonly")
	p.Config.OnChange(func() error {
		p.updateGuard()
		return nil
	}, "save", "stop-writes-on-bgsave-error")
	return p
}

// A run is the state and statistics of one kind of background job: BGSAVE or
// BGREWRITEAOF.
type run struct {
	active    bool // the book tests rdb_child_pid or aof_child_pid for this
	scheduled bool // for a rewrite, the book's aof_rewrite_scheduled
	started   time.Time
	lastTook  time.Duration // negative until the first job has ended
	failures  int           // how many jobs in a row have failed
	count     int
}

func neverRun() run { return run{lastTook: -time.Second} }

func (r *run) begin(now time.Time) {
	r.active, r.scheduled, r.started = true, false, now
	r.count++
}

func (r *run) end(now time.Time, err error) {
	r.active, r.lastTook = false, now.Sub(r.started)
	r.failures++
	if err == nil {
		r.failures = 0
	}
}

// Cron is the part of serverCron that concerns persistence. It starts the
// background job that is due, and lets a failed write to the AOF be tried again.
func (p *Persistence) Cron() {
	switch {
	case p.busy(), p.Keys.Snapshotting():
	case p.rewrite.scheduled || p.rewriteIsNeeded():
		_ = p.rewriteAppendOnlyFileBackground() // it logs its own failure
	case p.saveIsDue():
		_ = p.rdbSaveBackground()
	case p.rewriteIsWorthwhile():
		_ = p.rewriteAppendOnlyFileBackground()
	}
	p.aof.retryDue = true
}

func (p *Persistence) busy() bool { return p.saving() || p.rewrite.active }

func (p *Persistence) saving() bool { return p.rdb.active || p.transferDone != nil }

// cancelJob stops the child, if there is one.
func (p *Persistence) cancelJob() {
	if p.job == nil {
		return
	}
	p.Log.Noticef("Killing the background child %d", p.job.Pid())
	p.background.Go(p.job.Cancel())
	p.job, p.rdb.active, p.rewrite.active = nil, false, false
	p.rewrite.buf.Free()
	if done := p.transferDone; done != nil {
		p.transferDone = nil
		done(errTransferCancelled)
	}
}

// BufferSize returns the memory of the bytes on their way to disk, which does not
// count against maxmemory: evicting keys would only add to it.
func (p *Persistence) BufferSize() int {
	size := p.aof.buf.MemoryUsage() + p.rewrite.buf.MemoryUsage()
	if p.job != nil {
		size += p.job.MemoryUsage()
	}
	return size
}

const errLastSaveFailed = resp.Error("MISCONF Redis is configured to save RDB snapshots, but it's currently " +
	"unable to persist to disk. Commands that may modify the data set are disabled, because this instance is " +
	"configured to report errors during writes if RDB snapshotting fails (stop-writes-on-bgsave-error option). " +
	"Please check the Redis logs for details about the RDB error.")

// diskError returns why writes are refused, or nil.
func (p *Persistence) diskError() error {
	if p.rdb.failures > 0 && p.Config.StopWritesOnBgsaveError && len(p.Config.Save) > 0 {
		return errLastSaveFailed
	}
	return p.aof.refusal()
}

// HoldsUpMaster reports whether a failing disk makes the writes of a master wait.
func (p *Persistence) HoldsUpMaster() bool {
	return p.diskError() != nil && !p.Config.Replication.IgnoreDiskErrors
}

// updateGuard refuses write commands for as long as they could not be stored. It
// also refuses PING, so that monitoring notices.
func (p *Persistence) updateGuard() {
	var guard command.Guard
	if refusal := p.diskError(); refusal != nil {
		guard = func(c *command.Call) error {
			if c.Client.Flags.Has(client.Master) && p.Config.Replication.IgnoreDiskErrors {
				return nil
			}
			if c.Involves(command.Write) || c.Command.Name == "ping" {
				return refusal
			}
			return nil
		}
	}
	p.Executor.SetGuard(command.StageDisk, guard)
}

// Shutdown stores what is not on disk yet. It returns an error if that fails,
// unless the flags say FORCE. The server should then keep running.
func (p *Persistence) Shutdown(flags config.ShutdownFlags) error {
	if p.loading.incomplete {
		// Do not save: partly loaded data must never replace a complete file. But flush
		// aof_buf, which may still hold the writes from before a DEBUG RELOAD.
		return p.finishAppendOnlyFile(true)
	}
	p.cancelJob()
	noSave := flags&config.ShutdownNoSave != 0
	err := p.finishAppendOnlyFile(noSave)
	if flags&config.ShutdownSave != 0 || len(p.Config.Save) > 0 && !noSave {
		p.Log.Noticef("Saving the final RDB snapshot before exiting.")
		err = errors.Join(err, p.rdbSave())
	}
	if err != nil && flags&config.ShutdownForce == 0 {
		p.Log.Warningf("The data could not be stored, so the server stays up. SHUTDOWN FORCE exits all the same.")
		return err
	}
	return nil
}

// Close ends the child and releases the files and buffers.
func (p *Persistence) Close() {
	p.cancelJob()
	p.background.Wait()
	p.closeAppendOnlyFile()
}
