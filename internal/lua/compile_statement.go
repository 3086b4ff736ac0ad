package lua

import (
	"slices"

	"github.com/rubricdb/rubric/internal/lua/syntax"
)

func (c *compiler) block(body []syntax.Stmt) {
	free := c.free
	c.statements(body)
	c.free = free
}

// statements compiles a block, and leaves its variables in their registers.
func (c *compiler) statements(body []syntax.Stmt) {
	for _, statement := range body {
		switch s := statement.(type) {
		case *syntax.Declare:
			c.pushExactly(s.Values, len(s.Names))
			c.enclose(s.Names...)
		case *syntax.DeclareFunction:
			c.pushExactly(nil, 1)
			c.enclose(s.Name)
			c.assignOne(s.Name, s.Function, s.Function.Line)
		case *syntax.Assign:
			c.assign(s)
		case *syntax.Invoke:
			c.call(s.Call, 0)
		case *syntax.Do:
			c.block(s.Body)
		case *syntax.If:
			c.conditional(s)
		case *syntax.Return:
			c.leave(s.Values)
		case *syntax.Break:
			c.breaks = append(c.breaks, c.emit(opJump, 0, 0, 0))
		default:
			c.loop(s)
		}
	}
}

func (c *compiler) assignOne(target, value syntax.Expr, line int) {
	free := c.free
	if local, ok := target.(*syntax.Local); ok && !local.Captured {
		c.evaluate(value, local.Register)
	} else if index, ok := target.(*syntax.Index); ok {
		c.assignTo(target, c.operands(index.Object, index.Key, value), line)
	} else {
		c.assignTo(target, [3]int{2: c.operand(value)}, line)
	}
	c.free = free
}

// assign evaluates both sides in full before it stores anything, and then
// stores from right to left.
func (c *compiler) assign(s *syntax.Assign) {
	if len(s.Targets) == 1 && len(s.Values) == 1 {
		c.assignOne(s.Targets[0], s.Values[0], s.Line)
		return
	}
	free := c.free
	operands := make([][3]int, len(s.Targets))
	for i, target := range s.Targets {
		if index, ok := target.(*syntax.Index); ok {
			operands[i] = [3]int{c.lasting(index.Object, s.Targets[i:]), c.lasting(index.Key, s.Targets[i:])}
		}
	}
	values := c.free
	c.pushExactly(s.Values, len(s.Targets))
	for i, target := range slices.Backward(s.Targets) {
		operands[i][2] = values + i
		c.assignTo(target, operands[i], s.Line)
	}
	c.free = free
}

// lasting is like operand, but the value stays valid while the targets are assigned.
func (c *compiler) lasting(e syntax.Expr, targets []syntax.Expr) int {
	if slices.Contains(targets, bare(e)) {
		return c.push(e)
	}
	return c.operand(e)
}

// assignTo stores the operand x[2]. An Index has its table and key before it.
func (c *compiler) assignTo(target syntax.Expr, x [3]int, line int) {
	switch t := target.(type) {
	case *syntax.Local:
		if t.Captured {
			c.emit(opSetCell, t.Register, x[2], 0)
		} else {
			c.move(t.Register, x[2])
		}
	case *syntax.Upvalue:
		c.emit(opSetUpvalue, t.Index, x[2], 0)
	case *syntax.Global:
		c.emit(opSetGlobal, 0, c.constant(c.intern(t.Name)), x[2])
		c.annotate(line)
	case *syntax.Index:
		c.emit(opSet, x[0], x[1], x[2])
		c.annotate(line, c.origin(t.Object))
	}
}

func (c *compiler) conditional(s *syntax.If) {
	var done []int
	for i, clause := range s.Clauses {
		skip := c.branch(clause.Cond, false, nil)
		c.block(clause.Body)
		if i < len(s.Clauses)-1 || len(s.Else) > 0 {
			done = append(done, c.emit(opJump, 0, 0, 0))
		}
		c.land(skip...)
	}
	c.block(s.Else)
	c.land(done...)
}

func (c *compiler) leave(values []syntax.Expr) {
	first := c.free
	if len(values) == 1 {
		if local, ok := values[0].(*syntax.Local); ok && !local.Captured {
			c.emit(opReturn, local.Register, 1, 0)
			return
		}
	}
	count := c.pushAll(values)
	if count == all && len(values) == 1 {
		c.flag(true) // a tail call; opVararg has no use for the flag
	}
	c.emit(opReturn, first, count, 0)
	c.free = first
}

// loop compiles any loop. The jump back to its start counts a step, so that the
// interrupt hook can end an endless loop.
func (c *compiler) loop(statement syntax.Stmt) {
	outer, free, start := c.breaks, c.free, c.here()
	c.breaks = nil
	switch s := statement.(type) {
	case *syntax.While:
		c.breaks = c.branch(s.Cond, false, nil)
		c.block(s.Body)
		c.emit(opLoop, start, 0, 0)
	case *syntax.Repeat:
		c.statements(s.Body)
		c.breaks = c.branch(s.Cond, true, c.breaks)
		c.emit(opLoop, start, 0, 0)
	case *syntax.NumericFor:
		c.push(s.Start)
		c.push(s.Limit)
		c.push(s.Step)
		entry := c.emit(opForInit, 0, free, 0)
		c.annotate(s.Line)
		c.forBody(entry, s.Body, s.Name)
		c.emit(opForStep, entry+1, free, 0)
	case *syntax.GenericFor:
		c.pushExactly(s.Values, syntax.LoopState)
		entry := c.emit(opJump, 0, 0, 0)
		c.forBody(entry, s.Body, s.Names...)
		c.emit(opForCall, entry+1, free, len(s.Names))
		c.annotate(s.Line)
	}
	c.land(c.breaks...)
	c.breaks, c.free = outer, free
}

// forBody compiles the body of a for loop, which the jump at entry passes over.
func (c *compiler) forBody(entry int, body []syntax.Stmt, names ...*syntax.Local) {
	c.reserve(len(names))
	c.enclose(names...)
	c.block(body)
	c.land(entry)
}
