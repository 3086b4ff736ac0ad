package lua

import "github.com/rubricdb/rubric/internal/lua/syntax"

// perform runs an instruction that interpret could not. Whatever calls a
// metamethod may move the stack and the frames, so f and r are stale after it.
func (s *State) perform(t *thread, f *frame, in *instruction) {
	base, k := f.base, f.function.code.constants
	r := t.stack[base:]
	var result Value
	switch in.op {
	case opGetGlobal:
		result = s.Index(s.globals.Value(), k[^in.c])
	case opGet:
		result = s.Index(*operand(r, k, in.b), *operand(r, k, in.c))
	case opMethod:
		r[in.a+1] = *operand(r, k, in.b)
		result = s.Index(r[in.a+1], k[^in.c])
	case opAdd, opSub, opMul, opDiv, opMod, opPow:
		result = s.arithmetic(syntax.Op(in.op-opAdd), *operand(r, k, in.b), *operand(r, k, in.c))
	case opNeg:
		result = s.negate(*operand(r, k, in.b))
	case opLen:
		result = s.length(*operand(r, k, in.b))
	case opConcat:
		result = s.concat(t, base+int(in.b), base+int(in.c))
	case opNewTable:
		result = s.NewTable(int(in.b), int(in.c)).Value()
	case opNewCell:
		result = s.newCell(r[in.a])
	case opClosure:
		result = s.instantiate(f.function.code.inner[in.b], f.function, r)
	default:
		s.performEffect(t, f, in)
		return
	}
	t.stack[base+int(in.a)] = result
}

// performEffect is perform for the instructions that do not have one result.
func (s *State) performEffect(t *thread, f *frame, in *instruction) {
	r, k := t.stack[f.base:], f.function.code.constants
	switch in.op {
	case opSet:
		s.assign(*operand(r, k, in.a), *operand(r, k, in.b), *operand(r, k, in.c))
	case opSetGlobal:
		s.assign(s.globals.Value(), k[^in.b], *operand(r, k, in.c))
	case opNil:
		clear(r[in.a : in.a+in.b])
	case opSetItems:
		items := r[in.a+1:][:t.countFrom(f.base+int(in.a)+1, in.b)]
		s.setItems(r[in.a].Table(), int(in.c), items)
	case opVararg:
		s.copyVarargs(t, f, f.base+int(in.a), int(in.b))
	case opEq:
		t.branch(in, s.equal(*operand(r, k, in.b), *operand(r, k, in.c)))
	case opLt:
		t.branch(in, s.Less(*operand(r, k, in.b), *operand(r, k, in.c)))
	case opLe:
		t.branch(in, s.lessOrEqual(*operand(r, k, in.b), *operand(r, k, in.c)))
	case opForInit:
		s.startCounting(r[in.b:])
		f.pc = int(in.a)
	case opForCall:
		if s.iterate(t, f, f.base+int(in.b), int(in.c)) {
			t.frame().pc = int(in.a)
		}
	case opLoop, opForStep: // these get here only when the interrupt hook is due
		s.interrupt()
		f.pc--
	}
}

func (t *thread) branch(in *instruction, outcome bool) {
	f := t.frame()
	f.pc = in.next(f.pc, outcome)
}

// setItems stores the items of a constructor that follow the first stored ones.
func (s *State) setItems(t *Table, stored int, items []Value) {
	if end := stored + len(items); end > len(t.array) {
		s.resize(t, end, len(t.nodes))
	}
	copy(t.array[stored:], items)
}

func (s *State) copyVarargs(t *thread, f *frame, target, count int) {
	if count == all {
		count = f.varargs
		s.ensure(t, target+count)
		t.top = target + count
		s.budget -= count / slotsPerStep
	}
	copied := copy(t.stack[target:target+count], t.stack[f.base-f.varargs:f.base])
	clear(t.stack[target+copied : target+count])
}

// startCounting readies a numeric loop, one step before its first value.
func (s *State) startCounting(loop []Value) {
	for i, name := range [...]string{"initial value", "limit", "step"} {
		n, ok := s.toNumber(loop[i])
		if !ok {
			s.fault("'for' " + name + " must be a number")
		}
		loop[i] = Number(n)
	}
	loop[0].n -= loop[2].n
}

// iterate fills the count variables of the generic loop whose state is at
// slot, and reports whether the loop goes on.
func (s *State) iterate(t *thread, f *frame, slot, count int) bool {
	first := slot + syntax.LoopState
	loop := t.stack[slot:]
	// The iterators of pairs and ipairs run inline, which saves a call in each round.
	switch iterator, table := loop[0].function(), loop[1].Table(); {
	case iterator == s.nextFunction && table != nil && count <= 2:
		s.Step(1)
		loop[3], loop[4] = s.next(table, loop[2])
	case iterator == s.ipairsFunction && table != nil && count <= 2 && loop[2].isNumber():
		s.Step(1)
		loop[3], loop[4] = nextItem(table, int(int32(Truncate(loop[2].n))))
	default:
		t.top = f.base + f.function.code.registers
		call := t.top
		s.pushAll(t, loop[:syntax.LoopState])
		s.callAt(call, count)
		copy(t.stack[first:first+count], t.stack[call:])
	}
	t.stack[first-1] = t.stack[first]
	return !t.stack[first].IsNil()
}
