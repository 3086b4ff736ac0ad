package lua

func baseAssert(c Call) {
	if !c.CheckAny(1).Truth() {
		c.Errorf("%s", Message(c.OptString(2, "assertion failed!")))
	}
	c.pushAll(c.thread, c.Args)
}

func baseError(c Call) { c.raiseAt(c.Arg(1), c.OptInt(2, 1)) }

// raiseAt raises a value. A message gets the position of a level in front.
func (s *State) raiseAt(value Value, level int) {
	if level > 0 && value.isText() {
		value = s.join([]Value{s.NewString(s.where(level)), value})
	}
	s.Raise(value)
}

// try calls f and pushes true and its results, or returns its error.
func (c Call) try(f Value, args []Value) *Error {
	return c.protect(func() {
		c.Push(Bool(true))
		slot := c.thread.top
		c.Push(f)
		c.pushAll(c.thread, args)
		c.callAt(slot, all)
	})
}

// basePcall is Redis's own pcall. A command fails with a table {err = message}.
// Older scripts expect a string, so pcall returns only the message.
func basePcall(c Call) {
	if len(c.Args) == 0 {
		c.pushAll(c.thread, []Value{Bool(false), c.NewString("attempt to call a boolean value")})
		return
	}
	err := c.try(c.Args[0], c.Args[1:])
	if err == nil {
		return
	}
	c.Push(Bool(false))
	c.Push(err.Value)
	if err.Value.Table() != nil {
		message := c.Index(err.Value, c.NewString("err"))
		if message.isText() {
			c.Pop()
		}
		c.Push(message) // any other stays behind as a third result
	}
}

// baseXpcall calls the handler once the stack has unwound. Lua calls it before,
// but without a debug library a handler can hardly notice the difference.
func baseXpcall(c Call) {
	handler := c.CheckAny(2)
	err := c.try(c.Arg(1), nil)
	if err == nil {
		return
	}
	c.Push(Bool(false))
	// An error in the handler goes to the handler.
	for attempt := c.nesting; err != nil; attempt++ {
		if attempt >= maxNesting || handler.Kind() != KindFunction {
			c.Push(c.NewString("error in error handling"))
			return
		}
		raised := err.Value
		err = c.protect(func() { c.Push(c.Call(handler, raised)) })
	}
}

// baseErrorHandler is the book's __redis__err__handler (20.1.6), with which Redis notes
// where a script has failed. Run does not need it, but scripts can see it as a global.
func baseErrorHandler(c Call) {
	report := c.Arg(1).Table()
	if report == nil {
		report = c.NewTable(0, 1)
		c.SetField(report, "err", c.NewString("ERR "+c.toString(c.Arg(1)).String()))
	}
	source, line := c.blame()
	c.SetField(report, "source", c.NewString(source))
	c.SetField(report, "line", Int(line))
	c.Push(report.Value())
}
