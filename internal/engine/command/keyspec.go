package command

import "github.com/rubricdb/rubric/internal/base/number"

// KeyFlags say what a command does with a key.
type KeyFlags uint16

// The flags, in the order that COMMAND lists them. A key has one of the first four.
const (
	RO            KeyFlags = 1 << iota // is read
	RW                                 // is read and changed
	OW                                 // is overwritten
	RM                                 // is removed
	Access                             // has its data revealed
	Update                             // has data replaced
	Insert                             // has data added
	Delete                             // has data deleted
	NotKey                             // is routed like a key but is none
	Incomplete                         // the spec may miss keys
	VariableFlags                      // the flags depend on the arguments
)

// Names returns the flags as COMMAND lists them.
func (f KeyFlags) Names() []string {
	return namesOf(uint32(f), "RO RW OW RM access update insert delete not_key incomplete variable_flags")
}

// A KeySpec says where some of a command's keys are among its arguments. One
// with neither an Index nor a Keyword is unknown, and needs Command.FindKeys.
type KeySpec struct {
	Flags KeyFlags

	// The search begins at Index; or after Keyword, which is looked for from
	// StartFrom on, or backwards if that is negative.
	Index     int
	Keyword   string
	StartFrom int

	// If Counted, the argument there is the number of keys that follow it.
	// Otherwise the keys start there and end Last further on, or if Last is
	// negative that far from the end. With a Limit of n, they take only 1/n of
	// the remaining arguments.
	Counted           bool
	Last, Step, Limit int
}

// Key is the spec of one key at an index.
func Key(index int, flags KeyFlags) []KeySpec { return KeyRange(index, 0, 1, flags) }

// KeyRange is the spec of keys from an index on. See KeySpec for last.
func KeyRange(index, last, step int, flags KeyFlags) []KeySpec {
	return []KeySpec{{Flags: flags, Index: index, Last: last, Step: step}}
}

// CountedKeys is the spec of a number at an index, and that many keys after it.
func CountedKeys(index int, flags KeyFlags) []KeySpec {
	return []KeySpec{{Flags: flags, Index: index, Counted: true, Step: 1}}
}

// A KeyRef is a key among the arguments of a request.
type KeyRef struct {
	Index int
	Flags KeyFlags
}

// AppendKeys appends the keys of a request that has the command's arity. It
// reports whether the arguments hold the keys that they promise.
func (c *Command) AppendKeys(refs []KeyRef, args [][]byte) (_ []KeyRef, ok bool) {
	if c.FindKeys != nil {
		return c.FindKeys(refs, args), true
	}
	for i := range c.Keys {
		spec := &c.Keys[i]
		first, last, ok := spec.locate(args)
		if !ok {
			return refs, false
		}
		for index := first; index <= last && spec.Flags&NotKey == 0; index += spec.Step {
			refs = append(refs, KeyRef{index, spec.Flags &^ (Incomplete | VariableFlags)})
		}
	}
	return refs, true
}

func (s *KeySpec) locate(args [][]byte) (first, last int, ok bool) {
	first = s.begin(args)
	switch {
	case first == 0:
		return 0, -1, true
	case first >= len(args):
		return 0, 0, false
	case s.Counted:
		n, ok := number.ParseInt(args[first])
		last = first + 1 + (int(n)-1)*s.Step
		return first + 1, last, ok && n >= 0 && n < int64(len(args)) && last < len(args)
	case s.Last >= 0:
		last = first + s.Last
	case s.Limit > 0:
		last = first + (len(args)-first)/s.Limit + s.Last
	default:
		last = len(args) + s.Last
	}
	return first, last, first <= last && last < len(args)
}

// begin returns where the search for keys begins, or 0 if it finds no keyword.
func (s *KeySpec) begin(args [][]byte) int {
	if s.Keyword == "" {
		return s.Index
	}
	from, step := s.StartFrom, 1
	if from < 0 {
		from, step = len(args)+from, -1
	}
	for i := from; i > 0 && i < len(args); i += step {
		if Is(args[i], s.Keyword) {
			return i + 1
		}
	}
	return 0
}

// A KeySpan is the book's way to say where the keys are. A negative Last counts
// from the end. Without keys, or with movable ones only, all three are 0.
type KeySpan struct{ First, Last, Step int }

// Span returns the keys that are at fixed places.
func (c *Command) Span() KeySpan { return c.span }

// spanOf joins the specs that continue each other, and reports whether that was all.
func spanOf(specs []KeySpec) (span KeySpan, whole bool) {
	whole = true
	for _, s := range specs {
		joins := span.First == 0 || s.Step == 1 && span.Step == 1 && s.Index == span.Last+1
		if s.Index == 0 || s.Counted || !joins {
			whole = false
			continue
		}
		if span.First == 0 {
			span.First, span.Step = s.Index, s.Step
		}
		span.Last = s.Last
		if s.Last >= 0 {
			span.Last += s.Index
		}
		whole = whole && s.Flags&Incomplete == 0
	}
	return span, whole
}
