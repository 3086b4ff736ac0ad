package lua

// An opcode says what an instruction does. Below, R is the registers of the
// running function, K its constants, and X[i] is R[i], or K[^i] if i is
// negative. A count of "all" means every value up to the top of the stack.
type opcode uint8

const (
	opMove       opcode = iota // R[a] = X[b]
	opNil                      // R[a], ... = nil, b times
	opNewCell                  // R[a] = a cell that holds R[a]
	opGetCell                  // R[a] = what the cell R[b] holds
	opSetCell                  // the cell R[a] holds X[b]
	opGetUpvalue               // R[a] = upvalue b
	opSetUpvalue               // upvalue a = X[b]
	opGetGlobal                // R[a] = _G[X[c]]
	opSetGlobal                // _G[X[b]] = X[c]
	opGet                      // R[a] = X[b][X[c]]
	opSet                      // X[a][X[b]] = X[c]
	opMethod                   // R[a], R[a+1] = X[b][X[c]], X[b]
	opNewTable                 // R[a] = a table for b items and c fields
	opSetItems                 // R[a][c+1], ... = R[a+1], ..., b of them
	opAdd                      // R[a] = X[b] + X[c], and so on in the order of syntax.Op
	opSub
	opMul
	opDiv
	opMod
	opPow
	opConcat  // R[a] = R[b] .. ... .. R[c]
	opNot     // R[a] = not X[b]
	opNeg     // R[a] = -X[b]
	opLen     // R[a] = #X[b]
	opJump    // go to a
	opLoop    // go back to a
	opTest    // go to a if the truth of X[b] is flag
	opEq      // go to a if (X[b] == X[c]) is flag
	opLt      // the same with <
	opLe      // the same with <=
	opForInit // check the numbers R[b], R[b+1], R[b+2], and go to a
	opForStep // count R[b], and go to a unless it has passed the limit
	opForCall // call the iterator R[b] for c values, and go to a unless the first is nil
	opCall    // call R[a] with b arguments for c results; flag marks a tail call
	opReturn  // return b values from R[a] on
	opVararg  // R[a], ... = b of the extra arguments
	opClosure // R[a] = a closure of inner function b
)

// all stands for a count that is known only at run time.
const all = -1

type instruction struct {
	op      opcode
	flag    bool
	a, b, c int32
}

// A site is what error messages need to know of an instruction.
type site struct {
	line     int
	operands []origin
}

// An origin is where a value came from, such as the "local" named "x". One
// without a kind is unknown.
type origin struct{ kind, name string }

// A chunk is what the functions of one source have in common.
type chunk struct {
	name  string
	label string // the name as messages give it
	size  int    // in bytes, of all its code
	mark  uint8  // the last census that counted it
}

// code is a compiled function.
type code struct {
	instructions []instruction
	sites        []site
	constants    []Value
	inner        []*code
	captures     []capture
	chunk        *chunk
	params       int
	registers    int
	variadic     bool
	fillArg      bool
}

// A capture says where a new closure finds one of its upvalues.
type capture struct {
	index      int
	inRegister bool // or else among the upvalues of the function that makes it
}

// A function is code with its upvalues, or else a host function.
type function struct {
	object
	code     *code
	upvalues []*cell
	host     Func
	held     Value
}

// A cell holds a local variable that an inner function uses. Since the variable
// is never on a stack, no return, error or yield has to move it off one.
type cell struct {
	object
	value Value
}

func (v Value) cell() *cell { return v.o.body.(*cell) }

func (s *State) newCell(v Value) Value {
	s.charge(cellSize)
	c := &cell{value: v}
	c.body = c
	return Value{o: &c.object}
}

// instantiate makes a closure within outer, whose registers are given.
func (s *State) instantiate(c *code, outer *function, registers []Value) Value {
	s.charge(functionSize + len(c.captures)*pointerSize)
	f := &function{code: c, upvalues: make([]*cell, len(c.captures))}
	s.identify(&f.object, KindFunction, f)
	for i, from := range c.captures {
		if from.inRegister {
			f.upvalues[i] = registers[from.index].cell()
		} else {
			f.upvalues[i] = outer.upvalues[from.index]
		}
	}
	return Value{o: &f.object}
}
