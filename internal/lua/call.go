package lua

// Call calls a value from within a host function, and returns its first result.
// An error passes through to the script.
func (s *State) Call(f Value, args ...Value) Value {
	t := s.thread
	if len(t.frames) > 0 {
		if running := t.frame(); running.function.code != nil {
			t.top = running.base + running.function.code.registers
		}
	}
	slot := t.top
	s.push(f)
	s.pushAll(t, args)
	s.callAt(slot, 1)
	t.top = slot
	return t.stack[slot]
}

// callAt calls the value in a slot with all that is above it, and replaces
// them with the results.
func (s *State) callAt(slot, results int) {
	if s.nesting+1 >= maxNesting {
		s.fault("C stack overflow")
	}
	s.nesting++
	t := s.thread
	depth := len(t.frames)
	if s.enter(t, slot, results, unnamed) {
		s.execute(depth)
	}
	s.nesting--
}

// enter starts a call of the value in a slot, with arguments up to the top. It
// reports whether the value is Lua code. Such code gets a frame, but does not run yet.
func (s *State) enter(t *thread, slot, results, operand int) bool {
	s.Step(1)
	fn := t.stack[slot].function()
	if fn == nil {
		fn = s.insertCallHandler(t, slot, operand)
	}
	if fn.code != nil {
		s.enterCode(t, fn, slot, results)
		return true
	}
	f := s.pushFrame(t)
	f.function, f.slot, f.base, f.results, f.tailCalls = fn, slot, slot+1, results, 0
	first := t.top
	fn.host(Call{s, t.stack[slot+1 : first : first]})
	if t.status != suspended {
		s.leave(t, first, t.top-first)
	}
	return false
}

// insertCallHandler turns the call of a value into one of its __call metamethod.
func (s *State) insertCallHandler(t *thread, slot, operand int) *function {
	handler := s.metamethod(t.stack[slot], eventCall)
	if handler.function() == nil {
		s.operandFault("call", t.stack[slot], operand)
	}
	s.push(Value{})
	copy(t.stack[slot+1:t.top], t.stack[slot:])
	t.stack[slot] = handler
	return handler.function()
}

func (s *State) enterCode(t *thread, fn *function, slot, results int) {
	c, base, varargs := fn.code, slot+1, 0
	given := t.top - base
	if c.variadic {
		base, varargs = t.top, max(given-c.params, 0)
	}
	s.ensure(t, base+c.registers+1)
	for i := given; i < c.params; i++ {
		t.stack[base+i] = Value{}
	}
	f := s.pushFrame(t)
	f.function, f.slot, f.base, f.results = fn, slot, base, results
	f.pc, f.varargs, f.tailCalls = 0, varargs, 0
	if c.variadic {
		copy(t.stack[base:], t.stack[slot+1:base-varargs])
		t.stack[base+c.params] = Value{}
		if c.fillArg {
			t.stack[base+c.params] = s.argTable(t.stack[base-varargs : base])
		}
	}
}

// argTable returns the extra arguments as Lua 5.0 passed them.
func (s *State) argTable(values []Value) Value {
	table := s.NewTable(len(values), 1)
	copy(table.array, values)
	s.store(table, s.letter('n'), Int(len(values)))
	return table.Value()
}

// replaceCaller completes a tail call: the new frame takes the place of the
// one below it.
func (t *thread) replaceCaller() {
	callee := *t.frame()
	t.frames = t.frames[:len(t.frames)-1]
	caller := t.frame()
	copy(t.stack[caller.slot:], t.stack[callee.slot:callee.base+callee.function.code.params+1])
	callee.base -= callee.slot - caller.slot
	callee.slot, callee.results, callee.tailCalls = caller.slot, caller.results, caller.tailCalls+1
	*caller = callee
}

// leave ends the running call, whose count results start at first.
func (s *State) leave(t *thread, first, count int) {
	f := t.frame()
	slot, wanted := f.slot, f.results
	if wanted == all {
		wanted = count
	}
	s.ensure(t, slot+wanted) // while the frame still keeps the results alive
	t.frames, t.top = t.frames[:len(t.frames)-1], slot+wanted
	if wanted == 1 && count > 0 {
		t.stack[slot] = t.stack[first]
		return
	}
	copied := copy(t.stack[slot:t.top], t.stack[first:first+count])
	clear(t.stack[slot+copied : t.top])
}
