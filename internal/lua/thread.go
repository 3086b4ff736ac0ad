package lua

// Lua's limits on recursion.
const (
	maxFrames  = 20000 // calls in progress in one thread
	maxNesting = 200   // of those, calls made by Go: pcall, metamethods, callbacks, resume
)

// A thread is a stack of values and of the calls that work on them:
//
//	... | function | arguments | registers | function | ...
//	      ^slot                  ^base
//
// Only a variadic function keeps its arguments apart. For the others, the
// arguments are the first registers.
type thread struct {
	object
	stack   []Value // its length is the most slots that have been in use
	top     int     // the end of a list of values: a host function's, or one of unknown length
	frames  []frame
	status  status
	nesting int // of the state when the thread was resumed; it can yield only at that nesting
}

// A frame is a call in progress.
type frame struct {
	function  *function
	slot      int // of the function, and later of its results
	base      int
	pc        int // the next instruction
	varargs   int // how many extra arguments lie just below base
	results   int // how many the caller wants, or all
	tailCalls int // how many calls this one has replaced
}

func (s *State) newThread() *thread {
	s.charge(threadSize)
	t := &thread{}
	s.identify(&t.object, KindThread, t)
	return t
}

func (t *thread) frame() *frame { return &t.frames[len(t.frames)-1] }

// extent returns the end of the slots that the calls from depth on may be using.
func (t *thread) extent(depth int) int {
	end := t.top
	for i := depth; i < len(t.frames); i++ {
		if f := &t.frames[i]; f.function.code != nil {
			end = max(end, f.base+f.function.code.registers)
		}
	}
	return end
}

// frameAt returns the call so many levels out from the running one. It returns
// nil if there is none, or if a tail call has replaced it.
func (t *thread) frameAt(level int) *frame {
	for i := len(t.frames) - 1; i >= 0 && level >= 0; i-- {
		if level == 0 {
			return &t.frames[i]
		}
		level -= 1 + t.frames[i].tailCalls
	}
	return nil
}

func (f *frame) site() *site { return &f.function.code.sites[max(f.pc-1, 0)] }

// origin names an operand of the instruction that a level is running.
func (t *thread) origin(level, operand int) origin {
	f := t.frameAt(level)
	if f == nil || f.function.code == nil || uint(operand) >= uint(len(f.site().operands)) {
		return origin{}
	}
	return f.site().operands[operand]
}

// unnamed is the operand number of a value that no instruction has as an operand.
const unnamed = -1

// callee returns the name by which the running host function was called.
func (t *thread) callee() origin {
	if f := t.frameAt(1); f != nil && f.function.code != nil {
		op := f.function.code.instructions[f.pc-1].op
		if o := t.origin(1, 0); op == opCall && o.kind != "" {
			return o
		}
		if op == opForCall {
			return origin{name: "(for generator)"}
		}
	}
	return origin{name: "?"}
}

// ensure makes the stack of t at least size long. That may move it.
func (s *State) ensure(t *thread, size int) {
	if size > len(t.stack) {
		s.lengthen(t, size)
	}
}

func (s *State) lengthen(t *thread, size int) {
	if size > cap(t.stack) {
		room := max(size+size/2, 16)
		s.charge(room * valueSize)
		t.stack = append(make([]Value, 0, room), t.stack...)
	}
	t.stack = t.stack[:size]
}

func (s *State) push(v Value) {
	t := s.thread
	s.ensure(t, t.top+1)
	t.stack[t.top] = v
	t.top++
}

// pushAll copies values to the top of t.
func (s *State) pushAll(t *thread, values []Value) {
	s.ensure(t, t.top+len(values))
	t.top += copy(t.stack[t.top:], values)
	s.budget -= len(values) / slotsPerStep
}

// pushFrame adds a frame for the caller to fill in.
func (s *State) pushFrame(t *thread) *frame {
	n := len(t.frames)
	if n == cap(t.frames) {
		if n >= maxFrames {
			s.fault("stack overflow")
		}
		room := min(max(2*n, 4), maxFrames)
		s.charge(room * frameSize)
		t.frames = append(make([]frame, 0, room), t.frames...)
	}
	t.frames = t.frames[:n+1]
	return &t.frames[n]
}
