package lua

import (
	"fmt"
	"strings"

	"github.com/rubricdb/rubric/internal/lua/syntax"
)

const (
	maxRegisters  = 250
	maxTreeDepth  = 20_000 // a chain such as a+b+c+... is as deep as it is long
	bytesPerToken = 256    // a bound on what a token costs as tree and as code
)

// Compile turns source into a function, which can be run any number of times.
// Messages show the chunk name "@name" or "=name" as name, and any other as
// [string "name"].
func (s *State) Compile(chunkName, source string) (Value, *Error) {
	chunkName = strings.Clone(Message(chunkName))
	u := &unit{
		chunk:   &chunk{name: chunkName, label: chunkLabel(chunkName, runtimeLabel), size: len(chunkName)},
		strings: map[string]Value{},
	}
	limits := syntax.Limits{Depth: maxNesting - s.nesting, Tokens: s.options.MaxMemory / bytesPerToken}
	if s.running() && !s.Affords(len(source)*bytesPerToken) {
		limits.Tokens = s.MemoryLimit() / bytesPerToken // a short script can make a long source
	}
	compiled, fault := u.compile(source, limits)
	if fault != nil {
		message := fmt.Sprintf("%s:%v", chunkLabel(chunkName, compileLabel), fault)
		return Value{}, &Error{Value: s.NewString(message), Source: chunkName, Line: fault.Line}
	}
	s.charge(u.chunk.size)
	return s.instantiate(compiled, nil, nil), nil
}

// A unit is the compilation of one chunk.
type unit struct {
	chunk   *chunk
	strings map[string]Value
	depth   int
	line    int // of the latest instruction that has one
}

func (u *unit) compile(source string, limits syntax.Limits) (compiled *code, err *syntax.Error) {
	tree, err := syntax.Parse(source, limits)
	if err != nil {
		return nil, err
	}
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *syntax.Error:
			err = fault
		default:
			err = &syntax.Error{Line: u.line, Message: fmt.Sprintf("%v: %v", ErrPanic, fault)}
		}
	}()
	u.line = 1
	return u.function(tree), nil
}

func (u *unit) tooComplex() {
	panic(&syntax.Error{Line: u.line, Message: "function or expression too complex"})
}

func (u *unit) descend() {
	u.depth++
	if u.depth > maxTreeDepth {
		u.tooComplex()
	}
}

func (u *unit) ascend() { u.depth-- }

// intern returns the chunk's one copy of a string, which does not keep the
// source alive.
func (u *unit) intern(text string) Value {
	v, ok := u.strings[text]
	if !ok {
		v = uncounted(strings.Clone(text))
		v.o.textHash()
		u.strings[text] = v
		u.chunk.size += objectSize + len(text)
	}
	return v
}

// A compiler writes the code of one function. Its registers are a stack: the
// local variables in scope, and above them the values being worked on.
type compiler struct {
	*unit
	code      *code
	constants map[Value]int
	free      int   // the first register not in use
	breaks    []int // the jumps out of the innermost loop
}

func (u *unit) function(f *syntax.Function) *code {
	c := &compiler{unit: u, constants: map[Value]int{}, code: &code{
		chunk: u.chunk, params: len(f.Params), variadic: f.Variadic, fillArg: f.FillArg,
	}}
	for _, variable := range f.Captures {
		switch v := variable.(type) {
		case *syntax.Local:
			c.code.captures = append(c.code.captures, capture{index: v.Register, inRegister: true})
		case *syntax.Upvalue:
			c.code.captures = append(c.code.captures, capture{index: v.Index})
		}
	}
	c.reserve(len(f.Params))
	c.enclose(f.Params...)
	if f.Arg != nil {
		c.reserve(1)
		c.enclose(f.Arg)
	}
	c.block(f.Body)
	c.emit(opReturn, 0, 0, 0)
	u.chunk.size += codeSize + len(c.code.instructions)*instructionSize + len(c.code.constants)*valueSize
	return c.code
}

// enclose moves those new variables that inner functions use into cells.
func (c *compiler) enclose(locals ...*syntax.Local) {
	for _, local := range locals {
		if local.Captured {
			c.emit(opNewCell, local.Register, 0, 0)
		}
	}
}

// reserve takes n registers and returns the first.
func (c *compiler) reserve(n int) int {
	c.free += n
	if c.free >= maxRegisters {
		c.tooComplex()
	}
	c.code.registers = max(c.code.registers, c.free)
	return c.free - n
}

// constant returns the operand that stands for v.
func (c *compiler) constant(v Value) int {
	i, ok := c.constants[v]
	if !ok {
		i = len(c.code.constants)
		c.constants[v] = i
		c.code.constants = append(c.code.constants, v)
	}
	return ^i
}

// emit adds an instruction and returns its address.
func (c *compiler) emit(op opcode, a, b, x int) int {
	c.code.instructions = append(c.code.instructions, instruction{op: op, a: int32(a), b: int32(b), c: int32(x)})
	c.code.sites = append(c.code.sites, site{line: c.line})
	return c.here() - 1
}

func (c *compiler) here() int { return len(c.code.instructions) }

// flag sets the flag of the last instruction.
func (c *compiler) flag(flag bool) { c.code.instructions[c.here()-1].flag = flag }

// annotate records the line and the operands of the last instruction.
func (c *compiler) annotate(line int, operands ...origin) {
	c.line = line
	site := &c.code.sites[c.here()-1]
	site.line = line
	site.operands = operands
}

// aim makes jumps go to an address.
func (c *compiler) aim(address int, jumps ...int) {
	for _, jump := range jumps {
		c.code.instructions[jump].a = int32(address)
	}
}

// land makes jumps go to the next instruction.
func (c *compiler) land(jumps ...int) { c.aim(c.here(), jumps...) }

func (c *compiler) named(kind, name string) origin { return origin{kind, c.intern(name).o.text} }

func (c *compiler) origin(e syntax.Expr) origin {
	switch e := bare(e).(type) {
	case *syntax.Local:
		return c.named("local", e.Name)
	case *syntax.Upvalue:
		return c.named("upvalue", e.Name)
	case *syntax.Global:
		return c.named("global", e.Name)
	case *syntax.Index:
		if key, ok := bare(e.Key).(*syntax.String); ok {
			return c.named("field", key.Value)
		}
		return origin{"field", "?"}
	}
	return origin{}
}

// bare returns e without its parentheses.
func bare(e syntax.Expr) syntax.Expr {
	for {
		paren, ok := e.(*syntax.Paren)
		if !ok {
			return e
		}
		e = paren.Inner
	}
}
