package lua

import "github.com/rubricdb/rubric/internal/lua/syntax"

// execute runs the current thread until only depth frames are left, or it yields.
//
// A call from Lua to Lua only changes the frame, and uses no Go stack.
func (s *State) execute(depth int) {
	t := s.thread
	for len(t.frames) > depth && t.status != suspended {
		f := t.frame()
		in := s.interpret(t, f)
		switch a := f.base + int(in.a); in.op {
		case opCall:
			if in.b != all {
				t.top = a + 1 + int(in.b)
			}
			if s.enter(t, a, int(in.c), 0) && in.flag {
				t.replaceCaller()
			}
		case opReturn:
			s.leave(t, a, t.countFrom(a, in.b))
		default:
			s.perform(t, f, in)
		}
	}
}

// countFrom resolves a count of values that may be "all".
func (t *thread) countFrom(first int, count int32) int {
	if count == all {
		return t.top - first
	}
	return int(count)
}

// operand returns a register or a constant.
func operand(registers, constants []Value, i int32) *Value {
	if i < 0 {
		return &constants[^i]
	}
	return &registers[i]
}

// interpret runs the instructions of one frame for as long as they are simple, such
// as adding numbers or reading a field that exists. It returns the first one that
// may call, allocate or fail, with f.pc just past it.
//
// This loop is one long function because a call for each instruction would
// double its cost.
func (s *State) interpret(t *thread, f *frame) *instruction {
	instructions, k := f.function.code.instructions, f.function.code.constants
	r, pc := t.stack[f.base:], f.pc
	for {
		in := &instructions[pc]
		pc++
		switch in.op {
		case opMove:
			r[in.a] = *operand(r, k, in.b)
			continue
		case opGetCell:
			r[in.a] = r[in.b].cell().value
			continue
		case opSetCell:
			r[in.a].cell().value = *operand(r, k, in.b)
			continue
		case opGetUpvalue:
			r[in.a] = f.function.upvalues[in.b].value
			continue
		case opSetUpvalue:
			f.function.upvalues[in.a].value = *operand(r, k, in.b)
			continue
		case opGetGlobal:
			name := k[^in.c].o
			if slot := s.globals.textSlot(name.text, name.hash); slot != nil && !slot.IsNil() {
				r[in.a] = *slot
				continue
			}
		case opGet:
			if table := operand(r, k, in.b).Table(); table != nil {
				if i, ok := table.arrayIndex(*operand(r, k, in.c)); ok && !table.array[i].IsNil() {
					r[in.a] = table.array[i]
					continue
				}
				if slot := table.slot(*operand(r, k, in.c)); slot != nil && !slot.IsNil() {
					r[in.a] = *slot
					continue
				}
			}
		case opSet:
			if table := operand(r, k, in.a).Table(); table != nil && table.metatable == nil && !table.readOnly {
				if i, ok := table.arrayIndex(*operand(r, k, in.b)); ok {
					table.array[i] = *operand(r, k, in.c)
					continue
				}
			}
		case opAdd:
			if x, y := operand(r, k, in.b), operand(r, k, in.c); x.isNumber() && y.isNumber() {
				r[in.a] = Number(x.n + y.n)
				continue
			}
		case opSub:
			if x, y := operand(r, k, in.b), operand(r, k, in.c); x.isNumber() && y.isNumber() {
				r[in.a] = Number(x.n - y.n)
				continue
			}
		case opMul:
			if x, y := operand(r, k, in.b), operand(r, k, in.c); x.isNumber() && y.isNumber() {
				r[in.a] = Number(x.n * y.n)
				continue
			}
		case opDiv:
			if x, y := operand(r, k, in.b), operand(r, k, in.c); x.isNumber() && y.isNumber() {
				r[in.a] = Number(x.n / y.n)
				continue
			}
		case opMod:
			if x, y := operand(r, k, in.b), operand(r, k, in.c); x.isNumber() && y.isNumber() {
				r[in.a] = Number(syntax.Modulo(x.n, y.n))
				continue
			}
		case opNot:
			r[in.a] = Bool(!operand(r, k, in.b).Truth())
			continue
		case opJump:
			pc = int(in.a)
			continue
		case opLoop:
			s.budget--
			if s.budget >= 0 {
				pc = int(in.a)
				continue
			}
		case opTest:
			pc = in.next(pc, operand(r, k, in.b).Truth())
			continue
		case opEq:
			if x, y := operand(r, k, in.b), operand(r, k, in.c); x.o == y.o || x.Kind() != y.Kind() {
				pc = in.next(pc, *x == *y)
				continue
			}
		case opLt:
			if x, y := operand(r, k, in.b), operand(r, k, in.c); x.isNumber() && y.isNumber() {
				pc = in.next(pc, x.n < y.n)
				continue
			}
		case opLe:
			if x, y := operand(r, k, in.b), operand(r, k, in.c); x.isNumber() && y.isNumber() {
				pc = in.next(pc, x.n <= y.n)
				continue
			}
		case opForStep:
			s.budget--
			if s.budget >= 0 {
				loop := r[in.b : in.b+4]
				i, limit, step := loop[0].n+loop[2].n, loop[1].n, loop[2].n
				if step > 0 && i <= limit || !(step > 0) && i >= limit {
					loop[0].n, loop[3], pc = i, Number(i), int(in.a)
				}
				continue
			}
		}
		f.pc = pc
		return in
	}
}

// next returns where a conditional jump goes, given the address after it.
func (in *instruction) next(pc int, outcome bool) int {
	if outcome == in.flag {
		return int(in.a)
	}
	return pc
}
