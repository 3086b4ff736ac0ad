package lua

import "fmt"

// A Func is a function written in Go. Its results are the values that it pushes.
type Func func(c Call)

// A Call is one call of a Func. As in Lua's messages, arguments count from 1,
// and a Check or Opt method raises an error if it finds the wrong type.
type Call struct {
	*State
	Args []Value // only to be read, and only until the Func returns
}

// NewFunction returns f as a value.
func (s *State) NewFunction(f Func) Value { return s.NewClosure(f, Value{}) }

// NewClosure is NewFunction for a Func that keeps a value alive, which the
// memory limit has to know.
func (s *State) NewClosure(f Func, held Value) Value {
	s.charge(functionSize)
	fn := &function{host: f, held: held}
	s.identify(&fn.object, KindFunction, fn)
	return Value{o: &fn.object}
}

// An Entry is a function of a library.
type Entry struct {
	Name string
	Func Func
}

// NewLibrary returns a table of functions.
func (s *State) NewLibrary(entries []Entry) *Table {
	t := s.NewTable(0, len(entries))
	for _, e := range entries {
		s.SetField(t, e.Name, s.NewFunction(e.Func))
	}
	return t
}

// Push adds a result.
func (c Call) Push(v Value) { c.push(v) }

// Pop takes back the last result. To be counted by the memory limit, a table
// stays pushed while it is being filled.
func (c Call) Pop() Value {
	c.thread.top--
	return c.thread.stack[c.thread.top]
}

// maxHostValues is how many arguments and results a library function may have.
const maxHostValues = 8000

// Fits reports whether Lua would let the function push n more results.
func (c Call) Fits(n int) bool {
	t := c.thread
	return n <= maxHostValues-(t.top-t.frame().base)
}

// Arg returns an argument, or nil if there are fewer.
func (c Call) Arg(n int) Value {
	if n > len(c.Args) {
		return Value{}
	}
	return c.Args[n-1]
}

// ArgError raises an error about an argument. It does not return.
func (c Call) ArgError(n int, problem string) {
	callee := c.thread.callee()
	if callee.kind == "method" {
		n--
		if n == 0 {
			c.Errorf("calling '%s' on bad self (%s)", callee.name, problem)
		}
	}
	c.Errorf("bad argument #%d to '%s' (%s)", n, Message(callee.name), problem)
}

func (c Call) typeError(n int, expected Kind) {
	got := "no value"
	if n <= len(c.Args) {
		got = c.Arg(n).Kind().String()
	}
	c.ArgError(n, fmt.Sprintf("%s expected, got %s", expected, got))
}

// CheckAny returns an argument that may be nil but not missing.
func (c Call) CheckAny(n int) Value {
	if n > len(c.Args) {
		c.ArgError(n, "value expected")
	}
	return c.Arg(n)
}

// Check returns an argument of the given kind.
func (c Call) Check(n int, kind Kind) Value {
	v := c.Arg(n)
	if v.Kind() != kind {
		c.typeError(n, kind)
	}
	return v
}

// CheckTable returns an argument that is a table.
func (c Call) CheckTable(n int) *Table { return c.Check(n, KindTable).Table() }

// CheckString returns an argument that is a string or a number.
func (c Call) CheckString(n int) string {
	text, ok := c.Arg(n).ToString()
	if !ok {
		c.typeError(n, KindString)
	}
	c.budget -= len(text) / bytesPerStep
	return text
}

// CheckNumber returns an argument that is a number, or a string that spells one.
func (c Call) CheckNumber(n int) float64 {
	v := c.Arg(n)
	if v.isNumber() {
		return v.n
	}
	f, ok := c.toNumber(v)
	if !ok {
		c.typeError(n, KindNumber)
	}
	return f
}

// CheckLong is CheckNumber, cast to a C long.
func (c Call) CheckLong(n int) int { return int(Truncate(c.CheckNumber(n))) }

// CheckInt is CheckNumber, cast to a C int.
func (c Call) CheckInt(n int) int { return int(int32(c.CheckLong(n))) }

// OptLong is CheckLong for an argument that may be nil or missing.
func (c Call) OptLong(n, otherwise int) int {
	if c.Arg(n).IsNil() {
		return otherwise
	}
	return c.CheckLong(n)
}

// OptInt is CheckInt for an argument that may be nil or missing.
func (c Call) OptInt(n, otherwise int) int { return int(int32(c.OptLong(n, otherwise))) }

// OptString is CheckString for an argument that may be nil or missing.
func (c Call) OptString(n int, otherwise string) string {
	if c.Arg(n).IsNil() {
		return otherwise
	}
	return c.CheckString(n)
}
