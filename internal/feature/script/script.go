// Package script is chapter 20: Lua scripts that run commands, atomically.
//
//	EVAL → cache → interpreter → redis.call → runner → fake client → Executor
//	                    ↑                                   │
//	     reply ← from_lua.go          to_lua.go  ←  the command's reply
//
// There are three layers, and only the first knows of EVAL:
//
//   - Scripting has the commands and the cache (eval.go, commands.go, cache.go,
//     shebang.go). It also runs libraries for package function (library.go,
//     register.go). Both keep only some of their code compiled (code_cache.go).
//   - An interpreter is a Lua state with the redis table (interpreter.go,
//     redis_table.go, to_lua.go, from_lua.go).
//   - The runner knows no Lua. It decides what the running script may call, and
//     what others may do while it is busy (runner.go, busy.go).
//
// The book propagates the script itself (20.6), so a script must do the same every
// time it runs. For that the book forbids writes after random commands
// (lua_random_dirty), sorts unordered replies (__redis__compare_helper), and notes
// which scripts the replicas know (repl_scriptcache_dict). Here, as in Redis 7.0, the
// script's writes are propagated, and none of that is needed.
package script

import (
	"github.com/rubricdb/rubric/internal/encoding/linkeddict"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/lua"
	"github.com/rubricdb/rubric/internal/lua/stdlib"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/zmalloc"
)

// Parts are what scripts need of the server.
type Parts struct {
	Executor *command.Executor
	Clients  *client.List
	Config   *config.Config
	Clock    *clock.Clock
	Log      *logging.Log
	Heap     *zmalloc.Heap
	// WhileBusy gives the other clients a turn, and reports whether one of them
	// has stopped the server.
	WhileBusy func() (stop bool)
}

// Scripting is the scripts of a server.
type Scripting struct {
	runner    runner
	random    *stdlib.Random // continues its sequence after SCRIPT FLUSH
	code      *codeCache
	cache     cache
	libraries libraries

	catalog Catalog // or nil
}

// New returns scripting without any scripts.
func New(parts Parts) *Scripting {
	s := &Scripting{runner: runner{Parts: parts}, random: stdlib.NewRandom(), code: newCodeCache(parts.Heap)}
	s.cache = cache{
		loaded: linkeddict.New[Flags](parts.Heap), evaled: linkeddict.New[Flags](parts.Heap), maxEvaledBytes: maxEvaledBytes,
		code: s.code, compiled: map[digest]*compiledScript{},
	}
	s.libraries.built = map[LibraryID]*library{}
	return s
}

// Register adds the commands to the table, and a subcommand to DEBUG.
func (s *Scripting) Register(t *command.Table) {
	t.Register(command.CatScripting, append(s.evalCommands(), s.scriptCommand())...)
	t.AddDebug(command.DebugSubcommand{
		Name: "set-disable-deny-scripts", Run: s.runner.allowDebug, Arity: 3,
		Syntax: "<0|1>", Summary: "Let scripts call DEBUG PROTOCOL and DEBUG SLEEP.",
	})
}

// Close frees the scripts, the libraries and the fake client.
func (s *Scripting) Close() {
	s.cache.flush()
	if s.catalog != nil {
		s.catalog.Flush()
	}
	s.runner.close()
}

// A script is compiled Lua that EVAL or FCALL can run.
type script struct {
	name       string // what errors call it
	function   lua.Value
	flags      Flags
	isFunction bool // it belongs to a library
}
