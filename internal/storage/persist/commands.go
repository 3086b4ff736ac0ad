package persist

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	errSaving    = resp.Error("ERR Background save already in progress")
	errRewriting = resp.Error("ERR Background append only file rewriting already in progress")
	errSeeLog    = resp.Error("ERR")
)

// Register adds the commands of persistence.
func (p *Persistence) Register(t *command.Table) {
	const admin = command.Admin | command.NoScript | command.NoAsyncLoading
	t.Register(0,
		command.Command{Name: "save", Run: p.save, Arity: 1, Flags: admin | command.NoMulti},
		command.Command{Name: "bgsave", Run: p.bgsave, Arity: -1, Flags: admin},
		command.Command{Name: "bgrewriteaof", Run: p.bgrewriteaof, Arity: 1, Flags: admin},
		command.Command{
			Name: "lastsave", Run: p.lastsave, Arity: 1, Flags: command.Loading | command.Stale | command.Fast,
			Categories: command.CatAdmin | command.CatDangerous, Tips: "nondeterministic_output",
		},
	)
	t.Register(command.CatKeyspace, p.dumpCommands()...)
	t.AddDebug(
		command.DebugSubcommand{
			Name: "reload", Run: p.debugReload, Arity: -2, Syntax: "[MERGE] [NOFLUSH] [NOSAVE]",
			Summary: "Save the dump, empty the databases and load it again. With MERGE its keys replace existing ones.",
		},
		command.DebugSubcommand{Name: "loadaof", Run: p.debugLoadAOF, Arity: 2, Summary: "Empty the databases and replay the AOF."},
	)
}

func (p *Persistence) save(c *command.Call) error {
	if p.saving() {
		return errSaving
	}
	if p.rdbSave() != nil {
		return errSeeLog
	}
	return c.Reply.OK()
}

func (p *Persistence) bgsave(c *command.Call) error {
	schedule := len(c.Args) == 2 && command.Is(c.Args[1], "schedule")
	switch {
	case len(c.Args) == 2 && command.Is(c.Args[1], "cancel"):
		return p.bgsaveCancel(c)
	case len(c.Args) > 1 && !schedule:
		return command.ErrSyntax
	case p.saving():
		return errSaving
	case p.inTransaction(), p.rewrite.active && schedule, !p.rewrite.active && !p.Keys.CanSnapshot():
		p.rdb.scheduled = true
		return c.Reply.Status("Background saving scheduled")
	case p.rewrite.active:
		return resp.Error("ERR Another child process is active (AOF?): can't BGSAVE right now. " +
			"Use BGSAVE SCHEDULE in order to schedule a BGSAVE whenever possible.")
	case p.rdbSaveBackground() != nil:
		return errSeeLog
	default:
		return c.Reply.Status("Background saving started")
	}
}

// bgsaveCancel is Valkey's BGSAVE CANCEL. The dump stays as it was.
func (p *Persistence) bgsaveCancel(c *command.Call) error {
	switch {
	case p.rdb.active:
		p.cancelBackgroundSave()
		return c.Reply.Status("Background saving cancelled")
	case p.rdb.scheduled:
		p.rdb.scheduled = false
		return c.Reply.Status("Scheduled background saving cancelled")
	default:
		return resp.Error("ERR Background saving is currently not in progress or scheduled")
	}
}

func (p *Persistence) bgrewriteaof(c *command.Call) error {
	switch {
	case p.rewrite.active:
		return errRewriting
	case p.saving(), p.inTransaction(), !p.Keys.CanSnapshot():
		p.rewrite.scheduled = true
		return c.Reply.Status("Background append only file rewriting scheduled")
	case p.rewriteAppendOnlyFileBackground() != nil:
		return resp.Error("ERR Can't execute an AOF background rewriting. Please check the server logs for more information.")
	default:
		return c.Reply.Status("Background append only file rewriting started")
	}
}

func (p *Persistence) lastsave(c *command.Call) error { return c.Reply.Int64(p.rdb.lastSave.Unix()) }

func (p *Persistence) debugReload(c *command.Call) error {
	merge, flush, save := false, true, true
	for _, arg := range c.Args[2:] {
		switch {
		case command.Is(arg, "merge"):
			merge = true
		case command.Is(arg, "noflush"):
			flush = false
		case command.Is(arg, "nosave"):
			save = false
		default:
			return resp.Error("ERR DEBUG RELOAD only supports the MERGE, NOFLUSH and NOSAVE options.")
		}
	}
	if p.loading.active {
		return command.ErrLoading
	}
	if save && p.rdbSave() != nil {
		return errSeeLog
	}
	if !p.reload(c, flush, func() error { return p.rdbLoad(p.path(rdbFile), merge) }) {
		return resp.Error("ERR Error trying to load the RDB dump, check server logs.")
	}
	if !save && p.aof.enabled {
		p.rewrite.scheduled = true // the AOF no longer matches the data in memory
	}
	return c.Reply.OK()
}

func (p *Persistence) debugLoadAOF(c *command.Call) error {
	const errFailed = resp.Error("ERR Error trying to load the AOF files, check server logs.")
	if p.loading.active {
		return command.ErrLoading
	}
	if p.aof.file != nil {
		p.flush(config.FsyncNo)
	}
	// Refuse if some data is only in memory, because the load would lose it.
	if found, _ := exists(p.path(aofFile)); !found || p.aof.writeErr != nil || p.appendOnlyFileIsIncomplete() || p.inTransaction() {
		return errFailed
	}
	if !p.reload(c, true, func() error { return p.loadAppendOnlyFiles([]string{p.path(aofFile)}, false) }) {
		return errFailed
	}
	return c.Reply.OK()
}

// reload loads data into a running server, for DEBUG. Nothing that the load does
// is propagated.
func (p *Persistence) reload(c *command.Call, flush bool, load func() error) (ok bool) {
	dirty := p.dirty()
	p.Executor.SetSink(command.ToAOF, nil)
	if flush {
		p.emptyData(false)
	}
	err := load()
	if err != nil {
		p.Log.Warningf("%v", err)
	}
	if p.aof.enabled {
		p.enableAppendOnly()
	}
	_ = p.applyAppendOnly() // in case it was set meanwhile; a failure is logged
	p.rdb.savedDirty = p.Keys.Dirty() - dirty
	c.PropagateNothing()
	return err == nil
}
