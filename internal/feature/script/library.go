package script

import (
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/lua"
)

// This file is the Lua side of package function, which stores the libraries.
//
//  1. FUNCTION LOAD runs the code of a library to learn which functions it registers.
//     The compiled code is then thrown away.
//  2. The first FCALL runs the code again. The result is the same, because a library
//     that is loading can reach neither data nor time nor random numbers.
//  3. If a function uses local variables of the library, calls may change them, so
//     the library stays built. Otherwise it goes into the codeCache.

// RebuildTimeout is how long the code of a library may run when it has been accepted
// before: by this server, by its master, or by the server that wrote a file.
const RebuildTimeout = time.Minute

// A LibraryID tells one library from all others that the server has ever had.
type LibraryID int64

// A Declaration is what a library has said about one function.
type Declaration struct {
	Name        string
	Description *string // or nil
	Flags       Flags
}

// libraries are those that are built. They share one interpreter.
type libraries struct {
	interpreter     *interpreter // nil until a library is loaded
	loadTimeGlobals *lua.Table
	loading         *loader // nil unless the code of a library is running
	built           map[LibraryID]*library
	statefulBytes   int
}

// A library is ready to be called.
type library struct {
	functions []script // in the order in which they were registered
	account   lua.Account
	stateful  bool // it is not in the codeCache, and counts in statefulBytes
	cachedCode
}

// The bytes of a library and of each function, besides their Lua values.
const (
	librarySize  = 192
	functionSize = 80
)

// A loader collects what the running code of a library registers.
type loader struct {
	*library
	declarations []Declaration
	names        map[string]bool
	deadline     time.Time
	again        bool // the code has run before, so its log lines are not repeated
}

// CheckLibrary runs the code of a library for at most that long, and returns the
// functions that it registers. It keeps nothing.
func (s *Scripting) CheckLibrary(code []byte, timeout time.Duration) ([]Declaration, error) {
	l := &loader{}
	err := s.build(l, code, timeout)
	return l.declarations, err
}

func (s *Scripting) build(l *loader, code []byte, timeout time.Duration) (err error) {
	if s.libraries.interpreter == nil {
		s.startLibraries()
	}
	l.library, l.names = &library{}, map[string]bool{}
	state := s.libraries.interpreter.state
	state.Within(&l.account, func() {
		chunk, fault := state.Compile("@user_function", string(code))
		if fault != nil {
			err = resp.Error("ERR Error compiling function: " + lua.Message(fault.Error()))
			return
		}
		s.libraries.loading, l.deadline = l, time.Now().Add(timeout)
		fault = state.RunAmong(s.libraries.loadTimeGlobals, chunk)
		s.libraries.loading = nil
		if fault != nil {
			err = registrationError(fault)
			return
		}
		l.bytes = l.size(state)
	})
	return err
}

func registrationError(fault *lua.Error) error {
	message := lua.Message(fault.Error())
	if fault.Cause == nil {
		message, _ = describe(fault.Value)
	}
	return resp.Error("ERR Error registering functions: " + message)
}

// size is for use within the library's account.
func (l *library) size(state *lua.State) int {
	return librarySize + len(l.functions)*functionSize + state.EstimatedMemory()
}

// startLibraries makes the interpreter. While a library loads, it can reach only
// redis.register_function, the log and the version.
func (s *Scripting) startLibraries() {
	ls := &s.libraries
	ls.interpreter = newInterpreter(&s.runner, s.random, func() error {
		switch {
		case ls.loading == nil:
			return s.runner.interrupt()
		case time.Now().After(ls.loading.deadline):
			return resp.Error("ERR FUNCTION LOAD timeout")
		default:
			return nil
		}
	})
	state := ls.interpreter.state
	redis := state.NewLibrary([]lua.Entry{
		{Name: "register_function", Func: ls.registerFunction},
		{Name: "log", Func: func(c lua.Call) {
			if ls.loading == nil || !ls.loading.again {
				ls.interpreter.redisLog(c)
			}
		}},
	})
	ls.interpreter.addConstants(redis)
	state.Seal(redis)
	ls.loadTimeGlobals = state.NewTable(0, 2)
	state.SetField(ls.loadTimeGlobals, "redis", redis.Value())
	state.SetField(ls.loadTimeGlobals, "server", redis.Value())
	state.Seal(ls.loadTimeGlobals)
}

// A Function says where the code of a function is.
type Function struct {
	Library LibraryID
	Code    []byte // of the library, as CheckLibrary was given it
	Index   int    // among the declarations that CheckLibrary returned
}

// CallFunction runs a function on behalf of a command, and replies its result.
func (s *Scripting) CallFunction(c *command.Call, f Function, keys, argv [][]byte) error {
	l, err := s.library(f)
	if err != nil {
		return err
	}
	in := s.libraries.interpreter
	in.state.Within(&l.account, func() {
		err = in.run(c, &l.functions[f.Index], newList(in.state, keys), newList(in.state, argv))
		if l.stateful && s.libraries.built[f.Library] == l {
			s.resize(l, l.size(in.state))
		}
	})
	return err
}

// library returns the library of a function, and builds it first if necessary.
func (s *Scripting) library(f Function) (*library, error) {
	if l := s.libraries.built[f.Library]; l != nil {
		if !l.stateful {
			s.code.touch(&l.cachedCode)
		}
		return l, nil
	}
	loaded := &loader{again: true}
	if err := s.build(loaded, f.Code, RebuildTimeout); err != nil {
		return nil, err
	}
	l, id := loaded.library, f.Library
	if l.stateful {
		l.bytes = 0 // CallFunction counts it after each call
	} else {
		l.drop = func() { s.ForgetLibrary(id) }
		s.code.add(&l.cachedCode, s.allowance())
	}
	s.libraries.built[id] = l
	return l, nil
}

// resize brings the part of used_memory up to date that is a stateful library's.
func (s *Scripting) resize(l *library, bytes int) {
	s.runner.Heap.Charge(bytes - l.bytes)
	s.libraries.statefulBytes += bytes - l.bytes
	l.bytes = bytes
}

// ForgetLibrary lets go of the compiled code and the variables of a library.
func (s *Scripting) ForgetLibrary(id LibraryID) {
	switch l := s.libraries.built[id]; {
	case l == nil:
	case l.stateful:
		s.resize(l, 0)
	default:
		s.code.remove(&l.cachedCode)
	}
	delete(s.libraries.built, id)
}

// ResetLibraries drops the interpreter of the libraries, and with it the settings that
// functions gave cjson. Every library must have been forgotten.
func (s *Scripting) ResetLibraries() { s.libraries.interpreter, s.libraries.loadTimeGlobals = nil, nil }

// newList makes a new table for each call, because a function may keep it.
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
	return &Running{Name: r.script.name, Request: r.request, Elapsed: r.Clock.Peek().Sub(r.started)}, nil
}
