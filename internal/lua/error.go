package lua

import (
	"errors"
	"fmt"
	"strings"
)

// ErrPanic is wrapped by the Cause of a run that a Go panic has ended, be it in
// this package or in a host function.
var ErrPanic = errors.New("internal error")

// An Error is why a script did not compile or did not finish.
type Error struct {
	// Value is what was raised: most often a string, but any value can be.
	Value Value

	// Source and Line tell where, as Redis reports it: the chunk name and line
	// of the function that failed, or of its caller if that is a host function.
	// Where the caller is one too they are "=[C]" and -1.
	Source string
	Line   int

	// Cause is set if the script was ended from outside: it is the interrupt
	// hook's error, or wraps ErrPanic. Value is then its text.
	Cause error
}

func (e *Error) Error() string { return e.Value.String() }

// Unwrap returns the Cause.
func (e *Error) Unwrap() error { return e.Cause }

// uncounted makes a message that has to get through even if memory has run out.
func uncounted(text string) Value { return Value{o: &object{kind: KindString, text: text}} }

func (s *State) abortError(cause error) *Error {
	return &Error{Value: uncounted(cause.Error()), Cause: cause}
}

// Raise throws a value, as error(value, 0) does. It does not return.
func (s *State) Raise(value Value) { panic(&Error{Value: value}) }

// Errorf raises a message from a host function, with the position of its
// caller in front. It does not return.
func (s *State) Errorf(format string, args ...any) {
	s.Raise(s.NewString(s.where(1) + fmt.Sprintf(format, args...)))
}

// fault raises a message with the position of the running function in front.
func (s *State) fault(message string) { s.Raise(s.NewString(s.where(0) + message)) }

// operandFault reports that an operand of the running instruction is of the
// wrong type, by name if it has one.
func (s *State) operandFault(action string, v Value, operand int) {
	if o := s.thread.origin(0, operand); o.kind != "" {
		s.fault(fmt.Sprintf("attempt to %s %s '%s' (a %s value)", action, o.kind, Message(o.name), v.Kind()))
	}
	s.fault(fmt.Sprintf("attempt to %s a %s value", action, v.Kind()))
}

// where returns "chunk:line: " for a level of the call stack, if that is Lua code.
func (s *State) where(level int) string {
	f := s.thread.frameAt(level)
	if f == nil || f.function.code == nil {
		return ""
	}
	return fmt.Sprintf("%s:%d: ", f.function.code.chunk.label, f.site().line)
}

// blame returns the Source and Line of an error that has just been raised.
func (s *State) blame() (source string, line int) {
	f := s.thread.frameAt(0)
	if f != nil && f.function.code == nil {
		f = s.thread.frameAt(1)
	}
	if f == nil || f.function.code == nil {
		return "=[C]", -1
	}
	return f.function.code.chunk.name, f.site().line
}

// The longest labels that messages give a chunk, at run time and at compile time.
const (
	runtimeLabel = 59
	compileLabel = 79
)

// chunkLabel shortens a chunk name for a message. "=name" and "@name" stand for
// the name, and anything else is taken to be the source itself.
func chunkLabel(name string, width int) string {
	if rest, ok := strings.CutPrefix(name, "="); ok {
		return rest[:min(len(rest), width)]
	}
	if rest, ok := strings.CutPrefix(name, "@"); ok {
		if room := width - len(" '...' "); len(rest) > room {
			return "..." + rest[len(rest)-room:]
		}
		return rest
	}
	end := min(len(name), width-len(` [string "..."] `))
	if i := strings.IndexAny(name[:end], "\r\n"); i >= 0 {
		end = i
	}
	if end < len(name) {
		return `[string "` + name[:end] + `..."]`
	}
	return `[string "` + name + `"]`
}

// CString returns text up to its first zero byte, which is all that Lua sees
// of it wherever it goes through the C library.
func CString(text string) string {
	text, _, _ = strings.Cut(text, "\x00")
	return text
}

// maxMessage bounds the text of an error, which is copied several times on its way
// out, unseen by the memory limit.
const maxMessage = 1 << 20

// Message is CString for text that may go into an error. It cuts off a long one.
func Message(text string) string { return CString(text[:min(len(text), maxMessage)]) }

// protect runs f and returns the error that it raised, with the stacks put
// back as they were. An error with a Cause is not caught.
func (s *State) protect(f func()) (err *Error) {
	t := s.thread
	frames, top, nesting, scratch := len(t.frames), t.top, s.nesting, len(s.scratch)
	defer func() {
		fault := recover()
		if fault == nil {
			return
		}
		err, _ = fault.(*Error)
		if err == nil || err.Cause != nil {
			panic(fault)
		}
		clear(t.stack[top:t.extent(frames)]) // what the failed calls held is garbage now
		t.frames, t.top = t.frames[:frames], top
		s.thread, s.nesting, s.scratch = t, nesting, s.scratch[:scratch]
	}()
	f()
	return nil
}
