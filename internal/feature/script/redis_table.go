package script

import (
	"math"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/base/number"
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

// The version of Valkey whose commands a script can use.
const (
	valkeyVersion       = "9.1.0"
	valkeyVersionNumber = 9<<16 | 1<<8
)

const allTargets = command.ToAOF | command.ToReplicas

// stepsPerCommand is what a command counts towards the next interrupt. With it, the
// server checks the running time of a script at least every hundred commands.
const stepsPerCommand = 100

// newRedisTable makes the global table redis (20.1.3).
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
		// These do nothing: a script's writes are always propagated, and there is no debugger.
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
	s.SetField(t, "SERVER_NAME", s.NewString("rubric"))
	s.SetField(t, "VALKEY_VERSION", s.NewString(valkeyVersion))
	setConstants(s, t, []constant{
		{"LOG_DEBUG", logDebug}, {"LOG_VERBOSE", logVerbose}, {"LOG_NOTICE", logNotice}, {"LOG_WARNING", logWarning},
		{"REDIS_VERSION_NUM", dialect.VersionNumber}, {"VALKEY_VERSION_NUM", valkeyVersionNumber},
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

// redisCall is the book's luaRedisCallCommand. It raises the error of a command.
func (in *interpreter) redisCall(c lua.Call) {
	reply, failed := in.callCommand(c)
	if failed {
		c.Raise(reply)
	}
	c.Push(reply)
}

// redisPcall is the book's luaRedisPCallCommand. It returns the error of a command.
func (in *interpreter) redisPcall(c lua.Call) {
	reply, _ := in.callCommand(c)
	c.Push(reply)
}

// callCommand is the book's luaRedisGenericCommand. It passes a command to the fake
// client, and converts the reply to a Lua value (20.2.1).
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

// appendNumber spells a number as an argument of a command. It has more digits than
// Lua would print, so that nothing is lost.
func (in *interpreter) appendNumber(text []byte, n float64) []byte {
	switch {
	case !in.runner.Config.Dialect.ShortFloats || math.IsNaN(n):
		return lua.AppendNumber(text, n, 17)
	case n == 0: // also -0
		return append(text, '0')
	default:
		return number.AppendShortFloat(text, n)
	}
}

// request converts the arguments of a Lua function to those of a command. They are
// valid until the next request.
func (in *interpreter) request(c lua.Call) ([][]byte, error) {
	const maxNumberLen = 25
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
			text = in.appendNumber(text, arg.Number())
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
	if in.runner.Config.Dialect.ScriptACLCheckNeedsArity && !cmd.Accepts(len(args)) {
		raise(c, "ERR Wrong number of args for redis.acl_check_cmd()")
	}
	c.Push(lua.Bool(x.Permits(in.runner.fake, command.Request{Command: cmd, Args: args})))
}

// redisLog is the book's luaLogCommand.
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
		raise(c, in.runner.Config.Dialect.ScriptBadLogLevel)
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
		raise(c, in.runner.Config.Dialect.ScriptBadSetRepl)
	}
	n := integer(c.Arg(1))
	if n&^int64(allTargets) != 0 {
		raise(c, "ERR Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.")
	}
	in.runner.Executor.Withhold(allTargets &^ command.Targets(n))
}

// integer returns a number without its fraction, and 0 for any other value.
func integer(v lua.Value) int64 {
	f, ok := v.ToNumber()
	if !ok {
		return 0
	}
	return lua.Truncate(f)
}

// redisSHA1Hex is the book's luaRedisSha1hexCommand.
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

// redisErrorReply is the book's luaRedisErrorReplyCommand.
func redisErrorReply(c lua.Call) {
	text := wrongArguments
	if len(c.Args) == 1 && c.Arg(1).Kind() == lua.KindString {
		text = strings.TrimPrefix(c.Arg(1).Text(), "-")
	}
	c.Push(errorTable(c.State, text).Value())
}

// redisStatusReply is the book's luaRedisStatusReplyCommand.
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
