package persist

// WAITAOF asks whether a write is on the disk. Sizes of the file cannot answer that,
// because a rewrite changes them. So the commands that are fed to the AOF are counted:
//
//	fed  ≥  written  ≥  synced
//
// A write to the file moves written up to fed. A sync that succeeds moves synced up to
// what was written when that sync began. A rewritten file is synced, and has everything.

// An AOFMark is a moment in the history of the AOF.
type AOFMark struct {
	// Commands is the number of commands that had been fed to the AOF.
	Commands int64
	// Position is where the replication stream stood. Its ID is empty if there was none.
	Position Position
}

// FedCommands returns the number of commands that have been fed to the AOF.
func (p *Persistence) FedCommands() int64 { return p.aof.fed }

// Synced returns the latest moment whose writes are all synced in the AOF. It reports
// false if the AOF is off, has no file yet, or has had a sync fail.
func (p *Persistence) Synced() (AOFMark, bool) {
	return p.aof.synced, p.aof.file != nil && p.aof.syncErr == nil
}

// markWritten notes that the file holds every command so far.
func (p *Persistence) markWritten() {
	a := &p.aof
	a.written = AOFMark{Commands: a.fed}
	if p.history != nil {
		if at, ok := p.history.Position(); ok {
			a.written.Position = at
		}
	}
	if a.size == a.syncedSize {
		a.synced = a.written
	}
}
