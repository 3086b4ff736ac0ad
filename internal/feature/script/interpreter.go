package script

import (
	"errors"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/lua"
	"github.com/rubricdb/rubric/internal/lua/stdlib"
)

// An interpreter is the book's Lua environment, the field lua of redisServer (20.1).
type interpreter struct {
	state     *lua.State
	runner    *runner
	emptySize int // the bytes of the globals and their libraries

	// redis.call reuses these, so that it allocates only the values that it returns.
	args            [][]byte // slices of text
	text, reply     []byte
	okField, okText lua.Value
}

// newInterpreter is the book's scriptingInit.
func newInterpreter(r *runner, random *stdlib.Random, interrupt func() error) *interpreter {
	state := stdlib.NewStateWith(lua.Options{Interrupt: interrupt, Room: r.room}, random)
	in := &interpreter{state: state, runner: r, okField: state.NewString("ok"), okText: state.NewString("OK")}
	redis := in.newRedisTable().Value()
	state.SetGlobal("redis", redis)
	state.SetGlobal("server", redis) // its name in Valkey
	in.emptySize = state.MemoryUsage()
	return in
}

// run runs a script on behalf of a command, and replies its result.
func (in *interpreter) run(c *command.Call, s *script, args ...lua.Value) error {
	if err := in.runner.begin(c, s); err != nil {
		return err
	}
	result, fault := in.state.Run(s.function, args...)
	w := replyWriter{call: c, executor: in.runner.Executor, state: in.state, version: in.runner.fake.Reply.Version}
	in.runner.end()
	in.trimBuffers()

	if fault == nil {
		return w.reply(result)
	}
	if errors.Is(fault, lua.ErrPanic) {
		in.runner.Log.Warningf("The interpreter failed in script %s: %v", s.name, fault)
	}
	message, counted := describe(fault.Value)
	err := resp.Errorf("%s script: %s, on %s:%d.", message, s.name, lua.CString(fault.Source), fault.Line)
	if !counted {
		return err
	}
	w.repeatError(err)
	return nil
}

func (in *interpreter) trimBuffers() {
	const keptBytes, keptArgs = 64 << 10, 1024
	if cap(in.text) > keptBytes || cap(in.args) > keptArgs {
		in.args, in.text = nil, nil
	}
	if cap(in.reply) > keptBytes {
		in.reply = nil
	}
}
