package lua

import "fmt"

// Options are the settings of a state.
type Options struct {
	// MaxMemory is how many bytes of values a running script may keep alive.
	// Zero means DefaultMaxMemory.
	MaxMemory int

	// Room, if set, returns the size that the Go heap could reach, which may lower
	// the limit. It is called seldom, so it may be slow.
	Room func() int

	// Interrupt, if set, is called while a script runs, on the same goroutine,
	// about every 10,000 loop iterations, calls or steps of a library function.
	// It stands for the book's luaMaskCountHook, and must not run code in this state.
	// An error from it ends the script, which no pcall or coroutine can prevent, and
	// is the Cause of Run's error.
	Interrupt func() error
}

// DefaultMaxMemory is the memory limit of a state that is given none.
const DefaultMaxMemory = 1 << 30

// What counts towards the next call of the interrupt hook.
const (
	stepsPerInterrupt = 10_000
	bytesPerStep      = 64 // allocated, copied or compared
	slotsPerStep      = 8  // of a table or a stack, scanned or moved
)

// A State is one Lua environment, the lua_State that lua_open returns in the book. It
// is for one goroutine at a time, and needs no closing.
type State struct {
	thread  *thread // the one that is running
	main    *thread
	budget  int // steps left until the interrupt hook is due
	nesting int // calls into Lua on the Go stack
	options Options
	memory  memory
	account *Account // whose memory that is, or nil
	scratch []byte   // the Buffers in use, the innermost last
	serial  uint32
	outside bool // the host is running its own code: see Outside

	globals, registry *Table
	stringMetatable   *Table
	events            [eventCount]Value
	letters           [256]*object
	nextFunction      *function // the iterators that a for loop recognises and runs inline
	ipairsFunction    *function
}

// NewState returns a state with the basic functions and coroutines only
// (lua_open). Package stdlib makes one with all that Redis offers.
func NewState(options Options) *State {
	if options.MaxMemory == 0 {
		options.MaxMemory = DefaultMaxMemory
	}
	s := &State{options: options, memory: memory{threshold: min(options.MaxMemory, MinMemory)}}
	s.main = s.newThread()
	s.thread = s.main
	s.nameEvents()
	s.globals, s.registry, s.stringMetatable = s.NewTable(0, 0), s.NewTable(0, 0), s.NewTable(0, 0)
	s.openBase()
	s.openCoroutine()
	s.Seal(s.globals)
	s.stringMetatable.Freeze()
	return s
}

// Seal protects a table as the globals are protected (the book's
// scriptingEnableGlobalsProtection): it is read-only, and reading a missing key is an error.
func (s *State) Seal(t *Table) {
	t.metatable = s.NewLibrary([]Entry{{"__index", missingGlobal}})
	t.Freeze()
}

func missingGlobal(c Call) {
	if len(c.Args) != 2 {
		c.Errorf("Wrong number of arguments to luaProtectedTableError")
	}
	name, ok := c.Arg(2).ToString()
	if !ok {
		c.Errorf("Second argument to luaProtectedTableError must be a string or number")
	}
	c.Errorf("Script attempted to access nonexistent global variable '%s'", Message(name))
}

// identify fills in the object that b embeds.
func (s *State) identify(o *object, kind Kind, b body) {
	s.serial++
	o.kind, o.hash, o.body = kind, s.serial, b
}

// SetGlobal sets a global, which no script can do. Scripts can still change a
// table that is stored there, as they may KEYS, unless it is frozen.
func (s *State) SetGlobal(name string, value Value) { s.storeField(s.globals, name, value) }

// SetStringMethods makes methods the table in which ("text"):name() looks.
func (s *State) SetStringMethods(methods *Table) {
	s.store(s.stringMetatable, s.events[eventIndex], methods.Value())
}

// Registry returns a table that scripts cannot reach. What the host keeps
// there, such as compiled scripts, counts in MemoryUsage and towards the limit.
func (s *State) Registry() *Table { return s.registry }

// Run calls a function and returns its first result. The state stays usable
// after any error. A host function must use Call instead.
func (s *State) Run(f Value, args ...Value) (result Value, err *Error) {
	defer func() {
		if s.outside {
			return // with the panic still under way
		}
		switch fault := recover().(type) {
		case nil:
		case *Error:
			err = fault
		default:
			err = s.abortError(fmt.Errorf("%w: %v", ErrPanic, fault))
		}
		if err != nil {
			s.thread = s.main
			err.Source, err.Line = s.blame()
		}
		s.reset()
	}()
	s.budget = stepsPerInterrupt
	return s.Call(f, args...), nil
}

// RunAmong is Run with other globals, for that run alone: the functions that it
// leaves behind see the usual ones.
func (s *State) RunAmong(globals *Table, f Value) *Error {
	usual := s.globals
	s.globals = globals
	_, err := s.Run(f)
	s.globals = usual
	return err
}

// reset empties the stack and the buffers after a run.
func (s *State) reset() {
	const keptSlots, keptBytes = 1 << 10, 64 << 10
	t := s.main
	clear(t.stack)
	t.stack, t.frames, t.top = t.stack[:0], t.frames[:0], 0
	if cap(t.stack) > keptSlots {
		t.stack, t.frames = nil, nil
	}
	s.nesting, s.scratch = 0, s.scratch[:0]
	if cap(s.scratch) > keptBytes {
		s.scratch = nil
	}
}

// Step counts n steps of work, and calls the interrupt hook when it is due. A
// host function calls it in each loop whose length the script chooses.
func (s *State) Step(n int) {
	s.budget -= n
	if s.budget < 0 {
		s.interrupt()
	}
}

func (s *State) interrupt() {
	s.budget = stepsPerInterrupt
	if s.options.Interrupt == nil || !s.running() {
		return
	}
	var err error
	s.Outside(func() { err = s.options.Interrupt() })
	if err != nil {
		panic(s.abortError(err))
	}
}

// Outside runs code of the host that raises no Lua error. A panic in that code may
// have left the host's data half changed, so Run does not recover from it. The
// interrupt hook is always run this way.
func (s *State) Outside(work func()) {
	s.outside = true
	work()
	s.outside = false
}

func (s *State) running() bool { return s.nesting > 0 }
