package lua

// A status is where a coroutine is in its life.
type status uint8

const (
	active    status = iota // running, or waiting for one that it resumed
	suspended               // not yet started, or in a call of yield
	dead
)

func (s *State) openCoroutine() {
	s.SetGlobal("coroutine", s.NewLibrary([]Entry{
		{"create", coroutineCreate},
		{"resume", coroutineResume},
		{"running", coroutineRunning},
		{"status", coroutineStatus},
		{"wrap", coroutineWrap},
		{"yield", coroutineYield},
	}).Value())
}

func (c Call) newCoroutine() *thread {
	if f := c.Arg(1).function(); f == nil || f.code == nil {
		c.ArgError(1, "Lua function expected")
	}
	t := c.newThread()
	t.status = suspended
	c.pushAll(t, c.Args[:1])
	return t
}

func (c Call) checkCoroutine() *thread {
	if c.Arg(1).Kind() != KindThread {
		c.ArgError(1, "coroutine expected")
	}
	return c.Arg(1).o.body.(*thread)
}

func coroutineCreate(c Call) { c.Push(Value{o: &c.newCoroutine().object}) }

func coroutineStatus(c Call) { c.Push(c.NewString(c.statusName(c.checkCoroutine()))) }

func (s *State) statusName(t *thread) string {
	if t == s.thread {
		return "running"
	}
	return [...]string{active: "normal", suspended: "suspended", dead: "dead"}[t.status]
}

func coroutineRunning(c Call) {
	if c.thread == c.main {
		c.Push(Value{})
	} else {
		c.Push(Value{o: &c.thread.object})
	}
}

func coroutineResume(c Call) {
	t := c.checkCoroutine()
	c.Push(Bool(true))
	if err := c.resume(t, c.Args[1:]); err != nil {
		c.Pop()
		c.Push(Bool(false))
		c.Push(err.Value)
	}
}

func coroutineWrap(c Call) {
	t := c.newCoroutine()
	c.Push(c.NewClosure(func(c Call) {
		if err := c.resume(t, c.Args); err != nil {
			c.raiseAt(err.Value, 1)
		}
	}, Value{o: &t.object}))
}

// coroutineYield marks the thread as suspended and returns. Then execute stops, and
// leaves the frames as they are. A call made by Go cannot be left like that, so a
// coroutine cannot yield across one.
func coroutineYield(c Call) {
	t := c.thread
	if t == c.main || t.nesting != c.nesting {
		c.fault("attempt to yield across metamethod/C-call boundary")
	}
	t.status = suspended
}

// resume runs t until it yields or ends, and pushes the values that it gives.
func (c Call) resume(t *thread, args []Value) *Error {
	switch {
	case t.status != suspended:
		return &Error{Value: c.NewString("cannot resume " + c.statusName(t) + " coroutine")}
	case c.nesting >= maxNesting:
		return &Error{Value: c.NewString("C stack overflow")}
	}
	if err := c.protect(func() { c.switchTo(t, args) }); err != nil {
		return err
	}
	first := 0
	if t.status == suspended {
		first = t.frame().base
	}
	values := t.stack[first:t.top]
	if t.status == dead {
		t.discard()
	}
	if !c.Fits(len(values)) {
		c.Errorf("too many results to resume")
	}
	c.pushAll(c.thread, values)
	return nil
}

func (s *State) switchTo(t *thread, args []Value) {
	resumer, returned := s.thread, false
	defer func() {
		if !returned {
			t.discard()
		}
	}()
	s.nesting++
	s.thread, t.status, t.nesting = t, active, s.nesting
	first := t.top
	s.pushAll(t, args)
	if len(t.frames) == 0 {
		s.enter(t, 0, all, unnamed)
	} else {
		s.leave(t, first, len(args)) // the arguments are the results of yield
	}
	s.execute(0)
	if t.status == active {
		t.status = dead
	}
	s.nesting--
	s.thread, returned = resumer, true
}

// discard ends a coroutine and lets go of its stack.
func (t *thread) discard() { t.status, t.stack, t.frames, t.top = dead, nil, nil, 0 }
