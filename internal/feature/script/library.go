package script

import (
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/lua"
)

// This file is the Lua side of package function, which keeps the libraries.

// A Library is the functions that one piece of code has registered. It has an
// interpreter of its own, so that deleting it leaves nothing behind.
type Library struct {
	Functions []*Function

	interpreter *interpreter
	deadline    time.Time // of the load, while that runs
}

// A Function is a script with a name, whose upvalues last from call to call.
type Function struct {
	Description *string // or nil

	script
	library *Library
}

// LoadLibrary runs the code of a library, for so long at most. All that it can
// reach meanwhile is redis.register_function, the log and the version.
func (s *Scripting) LoadLibrary(code []byte, timeout time.Duration) (*Library, error) {
	l := &Library{}
	l.interpreter = newInterpreter(&s.runner, s.random, func() error {
		switch {
		case l.deadline.IsZero():
			return s.runner.interrupt()
		case time.Now().After(l.deadline):
			return resp.Error("ERR FUNCTION LOAD timeout")
		default:
			return nil
		}
	})
	state := l.interpreter.state
	chunk, fault := state.Compile("@user_function", string(code))
	if fault != nil {
		return nil, resp.Error("ERR Error compiling function: " + lua.Message(fault.Error()))
	}
	l.deadline = time.Now().Add(timeout)
	fault = state.RunAmong(l.loadTimeGlobals(), chunk)
	l.deadline = time.Time{}
	if fault != nil {
		message := lua.Message(fault.Error())
		if fault.Cause == nil {
			message, _ = describe(fault.Value)
		}
		return nil, resp.Error("ERR Error registering functions: " + message)
	}
	return l, nil
}

func (l *Library) loadTimeGlobals() *lua.Table {
	s := l.interpreter.state
	redis := s.NewLibrary([]lua.Entry{{Name: "register_function", Func: l.registerFunction}})
	l.interpreter.addLogAndVersion(redis)
	s.Seal(redis)
	globals := s.NewTable(0, 1)
	s.SetField(globals, "redis", redis.Value())
	s.Seal(globals)
	return globals
}

// MemoryUsage returns the bytes of the library's code and values.
func (l *Library) MemoryUsage() int { return l.interpreter.state.MemoryUsage() }

// Name returns the name as it was registered.
func (f *Function) Name() string { return f.name }

// FlagNames returns the flags that it was registered with.
func (f *Function) FlagNames() []string { return f.flags.names() }

// CommandFlags returns what the guards are to take the function for when cmd runs it.
func (f *Function) CommandFlags(cmd *command.Command) command.Flags { return f.flags.commandFlags(cmd) }

// Call runs the function on behalf of a command, and replies its result.
func (f *Function) Call(c *command.Call, keys, argv [][]byte) error {
	in := f.library.interpreter
	return in.run(c, &f.script, newList(in.state, keys), newList(in.state, argv))
}

// newList does not reuse its table as EVAL does, since a function may keep it.
func newList(s *lua.State, items [][]byte) lua.Value {
	t := s.NewTable(lua.GrownSize(len(items)), 0)
	for i, item := range items {
		s.SetAt(t, i+1, s.NewBytes(item))
	}
	return t.Value()
}

// KillFunction is FUNCTION KILL.
func (s *Scripting) KillFunction(c *command.Call) error { return s.runner.kill(c, true) }

// A Running is the call of a function that is in progress.
type Running struct {
	Name    string
	Request [][]byte
	Elapsed time.Duration
}

// RunningFunction returns nil if no script runs, and BUSY if it is one of EVAL.
func (s *Scripting) RunningFunction() (*Running, error) {
	r := &s.runner
	if r.script == nil {
		return nil, nil
	}
	if !r.script.isFunction {
		return nil, r.script.busyError()
	}
	running := &Running{Name: r.script.name, Elapsed: r.Clock.Peek().Sub(r.started)}
	for _, c := range r.Executor.Running() {
		if c.Client == r.caller {
			running.Request = c.Args // the innermost, if it is in a transaction
		}
	}
	return running, nil
}
