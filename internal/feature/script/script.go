// Package script is chapter 20: Lua scripts that run commands, atomically.
//
//	EVAL → cache → interpreter → redis.call → runner → fake client → Executor
//	                    ↑                                   │
//	     reply ← from_lua.go          to_lua.go  ←  the command's reply
//
// There are three layers, and only the first knows of EVAL:
//
//   - Scripting has the commands and the cache (eval.go, cache.go, shebang.go).
//     It also loads libraries for package function (library.go, register.go).
//   - An interpreter is a Lua state with the redis table (interpreter.go,
//     redis_table.go, to_lua.go, from_lua.go).
//   - The runner knows no Lua. It decides what the running script may call, and
//     what others may do while it is busy (runner.go, busy.go).
//
// The book propagates the script, and so has to forbid writes after random
// commands, sort unordered replies and keep repl_scriptcache_dict. Here, as in
// Redis 7.0, the effects are propagated, and none of that is needed.
package script

import (
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/lua"
	"github.com/rubricdb/rubric/internal/lua/stdlib"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

// Parts are what scripts need of the server.
type Parts struct {
	Executor *command.Executor
	Clients  *client.List
	Config   *config.Config
	Clock    *clock.Clock
	Log      *logging.Log
	// WhileBusy gives the other clients a turn, and reports whether one of them
	// has stopped the server.
	WhileBusy func() (stop bool)
}

// Scripting is the scripts of a server.
type Scripting struct {
	runner runner
	random *stdlib.Random // goes on after SCRIPT FLUSH
	cache  *cache         // nil until a script is compiled, so an idle server has no Lua

	functionUsage func() FunctionUsage // or nil
}

// New returns scripting without any scripts.
func New(parts Parts) *Scripting {
	return &Scripting{runner: runner{Parts: parts}, random: stdlib.NewRandom()}
}

// Register adds the commands to the table, and a subcommand to DEBUG.
func (s *Scripting) Register(t *command.Table) {
	t.Register(command.CatScripting, append(s.evalCommands(), s.scriptCommand())...)
	t.AddDebug(command.DebugSubcommand{
		Name: "set-disable-deny-scripts", Run: s.runner.allowDebug, Arity: 3,
		Syntax: "<0|1>", Summary: "Let scripts call DEBUG PROTOCOL and DEBUG SLEEP.",
	})
}

// Close frees the fake client.
func (s *Scripting) Close() { s.runner.close() }

// A FunctionUsage counts the libraries and their bytes.
type FunctionUsage struct{ Libraries, Functions, Interpreters, Sources int }

// AccountFunctions says where INFO learns of the libraries.
func (s *Scripting) AccountFunctions(usage func() FunctionUsage) { s.functionUsage = usage }

// RegisterInfo adds the memory of scripts to INFO. It is on the Go heap, and so
// no part of used_memory.
func (s *Scripting) RegisterInfo(r *info.Registry) {
	r.Add(info.Memory, func(w *info.Writer) {
		var scripts, entries, vm int
		if c := s.cache; c != nil {
			scripts, vm = len(c.scripts), c.interpreter.state.MemoryUsage()+c.codeSize
			entries = scripts * entrySize
		}
		var functions FunctionUsage
		if s.functionUsage != nil {
			functions = s.functionUsage()
		}
		w.Bytes("used_memory_lua", vm)
		w.Int("used_memory_vm_eval", vm)
		w.Int("used_memory_scripts_eval", entries)
		w.Int("number_of_cached_scripts", scripts)
		w.Int("number_of_functions", functions.Functions)
		w.Int("number_of_libraries", functions.Libraries)
		w.Int("used_memory_vm_functions", functions.Interpreters)
		w.Bytes("used_memory_vm_total", vm+functions.Interpreters)
		w.Int("used_memory_functions", functions.Sources)
		w.Bytes("used_memory_scripts", entries+functions.Sources)
	})
}

// A script is ready to run.
type script struct {
	name       string // what errors call it
	function   lua.Value
	flags      flags
	isFunction bool // it belongs to a Library, and not to the cache
}
