package lua

import (
	"math/bits"

	"github.com/rubricdb/rubric/internal/lua/syntax"
)

// inPlace returns the operand for an expression that needs no code.
func (c *compiler) inPlace(e syntax.Expr) (operand int, ok bool) {
	switch e := bare(e).(type) {
	case *syntax.Nil:
		return c.constant(Value{}), true
	case *syntax.Bool:
		return c.constant(Bool(e.Value)), true
	case *syntax.Number:
		return c.constant(Number(e.Value)), true
	case *syntax.String:
		return c.constant(c.intern(e.Value)), true
	case *syntax.Local:
		return e.Register, !e.Captured
	}
	return 0, false
}

// operand evaluates e, into a new register if it needs one.
func (c *compiler) operand(e syntax.Expr) int {
	if operand, ok := c.inPlace(e); ok {
		return operand
	}
	return c.push(e)
}

// operands evaluates the operands of one instruction. Lua reads a local
// variable only when the instruction runs, so x + f() sees what f did to x.
func (c *compiler) operands(list ...syntax.Expr) (operands [3]int) {
	for _, wantLocals := range [...]bool{false, true} {
		for i, e := range list {
			if _, isLocal := bare(e).(*syntax.Local); isLocal == wantLocals {
				operands[i] = c.operand(e)
			}
		}
	}
	return operands
}

// push evaluates e into a new register, and returns that.
func (c *compiler) push(e syntax.Expr) int {
	c.evaluate(e, c.free)
	return c.reserve(1)
}

// evaluate leaves the first value of e in target, which it writes only after
// it has read all that it needs.
func (c *compiler) evaluate(e syntax.Expr, target int) {
	c.descend()
	free := c.free
	if operand, ok := c.inPlace(e); ok {
		c.move(target, operand)
	} else {
		c.compute(bare(e), target)
	}
	c.free = free
	c.ascend()
}

func (c *compiler) move(target, operand int) {
	if target != operand {
		c.emit(opMove, target, operand, 0)
	}
}

func (c *compiler) compute(e syntax.Expr, target int) {
	switch e := e.(type) {
	case *syntax.Local:
		c.emit(opGetCell, target, e.Register, 0)
	case *syntax.Upvalue:
		c.emit(opGetUpvalue, target, e.Index, 0)
	case *syntax.Global:
		c.emit(opGetGlobal, target, 0, c.constant(c.intern(e.Name)))
		c.annotate(e.Line)
	case *syntax.Index:
		x := c.operands(e.Object, e.Key)
		c.emit(opGet, target, x[0], x[1])
		c.annotate(e.Line, c.origin(e.Object))
	case *syntax.Vararg:
		c.emit(opVararg, target, 1, 0)
	case *syntax.Function:
		c.code.inner = append(c.code.inner, c.function(e))
		c.emit(opClosure, target, len(c.code.inner)-1, 0)
	case *syntax.Call:
		c.move(target, c.call(e, 1))
	case *syntax.Table:
		c.move(target, c.table(e))
	case *syntax.Unary:
		c.emit(opNot+opcode(e.Op-syntax.Not), target, c.operand(e.Operand), 0)
		c.annotate(e.Line, c.origin(e.Operand))
	case *syntax.Binary:
		c.binary(e, target)
	}
}

func (c *compiler) binary(e *syntax.Binary, target int) {
	switch {
	case e.Op <= syntax.Pow:
		x := c.operands(e.Left, e.Right)
		c.emit(opAdd+opcode(e.Op), target, x[0], x[1])
		c.annotate(e.Line, c.origin(e.Left), c.origin(e.Right))
	case e.Op == syntax.Concat:
		c.concat(e, target)
	case e.Op == syntax.And || e.Op == syntax.Or:
		result := c.push(e.Left)
		decided := c.emit(opTest, 0, result, 0)
		c.flag(e.Op == syntax.Or)
		c.free = result
		c.push(e.Right)
		c.land(decided)
		c.move(target, result)
	default:
		holds := c.branch(e, true, nil)
		c.move(target, c.constant(Bool(false)))
		done := c.emit(opJump, 0, 0, 0)
		c.land(holds...)
		c.move(target, c.constant(Bool(true)))
		c.land(done)
	}
}

// concat joins a whole chain a .. b .. c with one instruction.
func (c *compiler) concat(e *syntax.Binary, target int) {
	first := c.free
	var parts []origin
	for rest := syntax.Expr(e); rest != nil; {
		part := rest
		rest = nil
		if link, ok := bare(part).(*syntax.Binary); ok && link.Op == syntax.Concat {
			part, rest = link.Left, link.Right
		}
		c.push(part)
		parts = append(parts, c.origin(part))
	}
	c.emit(opConcat, target, first, c.free-1)
	c.annotate(e.Line, parts...)
}

// branch adds to jumps those that are taken if the truth of e is when. In the
// other case control falls through.
func (c *compiler) branch(e syntax.Expr, when bool, jumps []int) []int {
	c.descend()
	defer func(free int) { c.free = free; c.ascend() }(c.free)
	switch e := bare(e).(type) {
	case *syntax.Unary:
		if e.Op == syntax.Not {
			return c.branch(e.Operand, !when, jumps)
		}
	case *syntax.Binary:
		switch {
		case e.Op == syntax.Or && when, e.Op == syntax.And && !when:
			return c.branch(e.Right, when, c.branch(e.Left, when, jumps))
		case e.Op == syntax.Or, e.Op == syntax.And:
			decided := c.branch(e.Left, !when, nil)
			jumps = c.branch(e.Right, when, jumps)
			c.land(decided...)
			return jumps
		case e.Op >= syntax.Eq:
			return append(jumps, c.compare(e, when))
		}
	}
	jumps = append(jumps, c.emit(opTest, 0, c.operand(e), 0))
	c.flag(when)
	return jumps
}

func (c *compiler) compare(e *syntax.Binary, when bool) int {
	x := c.operands(e.Left, e.Right)
	if e.Op == syntax.Gt || e.Op == syntax.Ge {
		x[0], x[1] = x[1], x[0]
	}
	op := opEq
	switch e.Op {
	case syntax.Ne:
		when = !when
	case syntax.Lt, syntax.Gt:
		op = opLt
	case syntax.Le, syntax.Ge:
		op = opLe
	}
	jump := c.emit(op, 0, x[0], x[1])
	c.flag(when)
	c.annotate(e.Line)
	return jump
}

// call leaves so many results in the first free registers, which it does not
// reserve, and returns the first.
func (c *compiler) call(e *syntax.Call, results int) int {
	slot, callee := c.free, c.origin(e.Callee)
	if e.Method == nil {
		c.push(e.Callee)
	} else {
		c.emit(opMethod, slot, c.operand(e.Callee), c.operand(e.Method))
		c.annotate(e.Line, callee)
		c.free, callee = slot, c.named("method", e.Method.Value)
		c.reserve(2)
	}
	args := c.pushAll(e.Args)
	if args != all {
		args = c.free - slot - 1
	}
	c.emit(opCall, slot, args, results)
	c.annotate(e.Line, callee)
	c.free = slot
	return slot
}

// spread leaves n values of e in the first free registers, if e is of a kind
// that can have several.
func (c *compiler) spread(e syntax.Expr, n int) bool {
	switch e := e.(type) {
	case *syntax.Call:
		c.call(e, n)
	case *syntax.Vararg:
		c.emit(opVararg, c.free, n, 0)
	default:
		return false
	}
	return true
}

// pushAll evaluates a list, and returns how many values that makes.
func (c *compiler) pushAll(list []syntax.Expr) int {
	for i, e := range list {
		if i == len(list)-1 && c.spread(e, all) {
			return all
		}
		c.push(e)
	}
	return len(list)
}

// pushExactly evaluates a list, cut or padded to n values.
func (c *compiler) pushExactly(list []syntax.Expr, n int) {
	first := c.free
	for i, e := range list {
		if missing := max(n-i, 0); i == len(list)-1 && c.spread(e, missing) {
			c.reserve(missing)
		} else {
			c.push(e)
		}
	}
	if missing := first + n - c.free; missing > 0 {
		c.emit(opNil, c.reserve(missing), missing, 0)
	}
	c.free = first + n
}

// itemsPerBatch is how many items of a constructor wait in registers before
// they are stored. A script can notice it when an item and a field have the same key.
const itemsPerBatch = 50

func (c *compiler) table(e *syntax.Table) int {
	table := c.reserve(1)
	creation := c.emit(opNewTable, table, 0, 0)
	stored, waiting, fields := 0, 0, 0
	flush := func(count int) {
		c.emit(opSetItems, table, count, stored)
		stored, waiting, c.free = stored+waiting, 0, table+1
	}
	for i, field := range e.Fields {
		if waiting == itemsPerBatch {
			flush(waiting)
		}
		switch {
		case field.Key != nil:
			x := c.operands(field.Key, field.Value)
			c.emit(opSet, table, x[0], x[1])
			c.annotate(field.Line)
			fields, c.free = fields+1, table+1+waiting
		case i == len(e.Fields)-1 && c.spread(field.Value, all):
			flush(all)
		default:
			c.push(field.Value)
			waiting++
		}
	}
	if waiting > 0 {
		flush(waiting)
	}
	c.code.instructions[creation].b = coarse(stored)
	c.code.instructions[creation].c = coarse(fields)
	return table
}

// coarse rounds a constructor's size up to four significant bits, as Lua does.
// The length of a table with holes depends on it.
func coarse(n int) int32 {
	shift := max(bits.Len(uint(n))-4, 0)
	return int32((n + 1<<shift - 1) >> shift << shift)
}
