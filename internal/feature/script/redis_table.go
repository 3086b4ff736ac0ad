package script

import (
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/lua"
)

// The levels of redis.log.
const (
	logDebug = iota
	logVerbose
	logNotice
	logWarning
)

const allTargets = command.ToAOF | command.ToReplicas

// stepsPerCommand makes a script of slow commands busy after a hundred at most.
const stepsPerCommand = 100

func (in *interpreter) newRedisTable() *lua.Table {
	s := in.state
	t := s.NewLibrary([]lua.Entry{
		{Name: "call", Func: in.redisCall},
		{Name: "pcall", Func: in.redisPcall},
		{Name: "setresp", Func: in.redisSetresp},
		{Name: "set_repl", Func: in.redisSetRepl},
		{Name: "acl_check_cmd", Func: in.redisACLCheckCmd},
		{Name: "sha1hex", Func: redisSHA1Hex},
		{Name: "error_reply", Func: redisErrorReply},
		{Name: "status_reply", Func: in.redisStatusReply},
		// Effects are always what is propagated, and no debugger is ever attached.
		{Name: "replicate_commands", Func: func(c lua.Call) { c.Push(lua.Bool(true)) }},
		{Name: "breakpoint", Func: func(c lua.Call) { c.Push(lua.Bool(false)) }},
		{Name: "debug", Func: func(lua.Call) {}},
	})
	setConstants(s, t, []constant{
		{"REPL_NONE", 0}, {"REPL_AOF", int(command.ToAOF)}, {"REPL_ALL", int(allTargets)},
		{"REPL_SLAVE", int(command.ToReplicas)}, {"REPL_REPLICA", int(command.ToReplicas)},
	})
	s.SetField(t, "log", s.NewFunction(in.redisLog))
	in.addConstants(t)
	t.Freeze()
	return t
}

// addConstants adds those that a library may use already while it loads.
func (in *interpreter) addConstants(t *lua.Table) {
	s, dialect := in.state, &in.runner.Config.Dialect
	s.SetField(t, "REDIS_VERSION", s.NewString(dialect.Version))
	setConstants(s, t, []constant{
		{"LOG_DEBUG", logDebug}, {"LOG_VERBOSE", logVerbose}, {"LOG_NOTICE", logNotice}, {"LOG_WARNING", logWarning},
		{"REDIS_VERSION_NUM", dialect.VersionNumber},
	})
}

type constant struct {
	name  string
	value int
}

func setConstants(s *lua.State, t *lua.Table, constants []constant) {
	for _, c := range constants {
		s.SetField(t, c.name, lua.Int(c.value))
	}
}

func (in *interpreter) redisCall(c lua.Call) {
	reply, failed := in.callCommand(c)
	if failed {
		c.Raise(reply)
	}
	c.Push(reply)
}

func (in *interpreter) redisPcall(c lua.Call) {
	reply, _ := in.callCommand(c)
	c.Push(reply)
}

func (in *interpreter) callCommand(c lua.Call) (reply lua.Value, failed bool) {
	c.Step(stepsPerCommand)
	args, err := in.request(c)
	if err != nil {
		return errorTable(c.State, err.Error()).Value(), true
	}
	c.Outside(func() { in.runner.call(args) })
	output := &in.runner.fake.Reply
	if output.Dropped() || !c.Affords(output.Len()) {
		output.Reset()
		return errorTable(c.State, "ERR Lua redis lib command reply is too large").Value(), true
	}
	in.reply = output.Take(slices.Grow(in.reply[:0], output.Len()))
	r := replyReader{interpreter: in, call: c, rest: in.reply}
	if cap(in.reply)+cap(in.text) > lua.MinMemory {
		in.trimBuffers() // the memory limit does not count them
	}
	failed = r.rest[0] == '-'
	return r.value(), failed
}

// request returns a function's arguments as a command's, valid until the next.
func (in *interpreter) request(c lua.Call) ([][]byte, error) {
	const numberDigits, maxNumberLen = 17, 24 // more than Lua prints, so that nothing is lost
	if len(c.Args) == 0 {
		return nil, resp.Error("ERR Please specify at least one argument for this redis lib call")
	}
	size := 0
	for _, arg := range c.Args {
		size += max(len(arg.Text()), maxNumberLen)
	}
	if !c.Affords(size) {
		return nil, resp.Error("ERR Lua redis lib command arguments are too large")
	}
	args, text := in.args[:0], slices.Grow(in.text[:0], size)
	in.text = text
	for _, arg := range c.Args {
		start := len(text)
		switch arg.Kind() {
		case lua.KindString:
			text = append(text, arg.Text()...)
		case lua.KindNumber:
			text = lua.AppendNumber(text, arg.Number(), numberDigits)
		default:
			return nil, resp.Error("ERR Lua redis lib command arguments must be strings or integers")
		}
		args = append(args, text[start:len(text):len(text)])
	}
	in.args = args
	return args, nil
}

func (in *interpreter) redisACLCheckCmd(c lua.Call) {
	args, err := in.request(c)
	if err != nil {
		raise(c, err.Error())
	}
	x := in.runner.Executor
	cmd := x.Lookup(args)
	if cmd == nil {
		raise(c, "ERR Invalid command passed to redis.acl_check_cmd()")
	}
	c.Push(lua.Bool(x.Permits(in.runner.fake, command.Request{Command: cmd, Args: args})))
}

func (in *interpreter) redisLog(c lua.Call) {
	const maxLine = 1024
	if len(c.Args) < 2 {
		raise(c, "ERR redis.log() requires two arguments or more.")
	}
	if _, ok := c.Arg(1).ToNumber(); !ok {
		raise(c, "ERR First argument must be a number (log level).")
	}
	var words []string
	for _, arg := range c.Args[1:] {
		if word, ok := arg.ToString(); ok {
			words = append(words, word[:min(len(word), maxLine)])
		}
	}
	switch log, line := in.runner.Log, strings.Join(words, " "); integer(c.Arg(1)) {
	case logDebug:
		log.Debugf("%.*s", maxLine, line)
	case logVerbose:
		log.Verbosef("%.*s", maxLine, line)
	case logNotice:
		log.Noticef("%.*s", maxLine, line)
	case logWarning:
		log.Warningf("%.*s", maxLine, line)
	default:
		raise(c, "ERR Invalid debug level.")
	}
}

// redisSetresp chooses the protocol in which commands answer the script.
func (in *interpreter) redisSetresp(c lua.Call) {
	if len(c.Args) != 1 {
		raise(c, "ERR redis.setresp() requires one argument.")
	}
	n := integer(c.Arg(1))
	if n != int64(resp.RESP2) && n != int64(resp.RESP3) {
		raise(c, "ERR RESP version must be 2 or 3.")
	}
	in.runner.fake.Reply.Version = resp.Version(n)
}

func (in *interpreter) redisSetRepl(c lua.Call) {
	if len(c.Args) != 1 {
		raise(c, "ERR redis.set_repl() requires two arguments.") // 7.0 miscounts
	}
	n := integer(c.Arg(1))
	if n&^int64(allTargets) != 0 {
		raise(c, "ERR Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.")
	}
	in.runner.Executor.Withhold(allTargets &^ command.Targets(n))
}

// integer takes whatever is no number for 0.
func integer(v lua.Value) int64 {
	f, ok := v.ToNumber()
	if !ok {
		return 0
	}
	return lua.Truncate(f)
}

func redisSHA1Hex(c lua.Call) {
	const bytesPerStep = 64
	if len(c.Args) != 1 {
		raise(c, "ERR wrong number of arguments")
	}
	text, _ := c.Arg(1).ToString()
	c.Step(len(text) / bytesPerStep)
	d := digestOf([]byte(text))
	c.Push(c.NewBytes(d[:]))
}

const wrongArguments = "ERR wrong number or type of arguments"

func redisErrorReply(c lua.Call) {
	text := wrongArguments
	if len(c.Args) == 1 && c.Arg(1).Kind() == lua.KindString {
		text = strings.TrimPrefix(c.Arg(1).Text(), "-")
	}
	c.Push(errorTable(c.State, text).Value())
}

func (in *interpreter) redisStatusReply(c lua.Call) {
	if len(c.Args) != 1 || c.Arg(1).Kind() != lua.KindString {
		c.Push(errorTable(c.State, wrongArguments).Value())
		return
	}
	c.Push(in.statusTable(c.Arg(1)))
}

func (in *interpreter) statusTable(text lua.Value) lua.Value {
	t := in.state.NewTable(0, 1)
	in.state.Set(t, in.okField, text)
	return t.Value()
}
