package script

import (
	"crypto/sha1" //nolint:gosec // the protocol names scripts by it
	"encoding/hex"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/lua"
)

// A digest is the SHA-1 of a script's source, in lower-case hexadecimal.
type digest [2 * sha1.Size]byte

func digestOf(source []byte) (d digest) {
	sum := sha1.Sum(source) //nolint:gosec // as above
	hex.Encode(d[:], sum[:])
	return d
}

// A cache is the book's lua_scripts, with the interpreter that they were
// compiled for. It is a Go map since a dict cannot point into the Go heap.
type cache struct {
	interpreter *interpreter
	keys, argv  *lua.List
	scripts     map[digest]*script
	codeSize    int
}

// entrySize is the bytes of a script without its code: its key and pointer in
// the map, its struct and its name.
const entrySize = 48 + 48 + 48

func (s *Scripting) newCache() *cache {
	in := newInterpreter(&s.runner, s.random, s.runner.interrupt)
	c := &cache{interpreter: in, keys: in.state.NewList(), argv: in.state.NewList(), scripts: map[digest]*script{}}
	in.state.SetGlobal("KEYS", c.keys.Value())
	in.state.SetGlobal("ARGV", c.argv.Value())
	return c
}

// find returns the script with a digest in any case, or nil.
func (s *Scripting) find(name []byte) *script {
	if s.cache == nil || len(name) != len(digest{}) {
		return nil
	}
	d := digest(name)
	if found := s.cache.scripts[d]; found != nil {
		return found
	}
	for i, b := range d {
		if 'A' <= b && b <= 'F' {
			d[i] += 'a' - 'A'
		}
	}
	return s.cache.scripts[d]
}

// load returns the script with that source, which it compiles the first time.
func (s *Scripting) load(source []byte) (*script, error) {
	if s.cache == nil {
		s.cache = s.newCache()
	}
	c, d := s.cache, digestOf(source)
	if found := c.scripts[d]; found != nil {
		return found, nil
	}
	flags, body, err := parseShebang(source)
	if err != nil {
		return nil, err
	}
	function, fault := c.interpreter.state.Compile("@user_script", string(body))
	if fault != nil {
		return nil, resp.Error("ERR Error compiling script (new function): " + lua.CString(fault.Error()))
	}
	loaded := &script{name: string(d[:]), function: function, flags: flags}
	c.scripts[d] = loaded
	c.codeSize += lua.CodeSize(function)
	return loaded, nil
}

func (s *Scripting) scriptCommand() command.Command {
	const everyNode = "request_policy:all_nodes response_policy:all_succeeded"
	return command.Command{Name: "script", Arity: -2, Subcommands: []command.Command{
		{
			Name: "debug", Run: scriptDebug, Arity: 3, Flags: command.NoScript,
			Syntax: "NO", Summary: "Do nothing: there is no debugger to turn off.",
		},
		{
			Name: "exists", Run: s.scriptExists, Arity: -3, Flags: command.NoScript,
			Tips:   "request_policy:all_shards response_policy:agg_logical_and",
			Syntax: "<sha1> [<sha1> ...]", Summary: "Tell for each digest whether its script is cached.",
		},
		{
			Name: "flush", Run: s.scriptFlush, Arity: -2, Flags: command.NoScript, Tips: everyNode,
			Syntax: "[ASYNC|SYNC]", Summary: "Forget all scripts. Either way their memory is freed in the background.",
		},
		{
			Name: "kill", Run: s.scriptKill, Arity: 2, Flags: command.NoScript | command.AllowBusy,
			Tips:    "request_policy:all_shards response_policy:one_succeeded",
			Summary: "End the busy script, unless it has written.",
		},
		{
			Name: "load", Run: s.scriptLoad, Arity: 3, Flags: command.NoScript | command.Stale, Tips: everyNode,
			Syntax: "<script>", Summary: "Compile and cache a script, and return its digest for EVALSHA.",
		},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}}
}

func (s *Scripting) scriptLoad(c *command.Call) error {
	loaded, err := s.load(c.Args[2])
	if err != nil {
		return err
	}
	return c.Reply.BulkString(loaded.name)
}

func (s *Scripting) scriptExists(c *command.Call) error {
	names := c.Args[2:]
	c.Reply.Array(len(names))
	for _, name := range names {
		c.Reply.Bool(s.find(name) != nil)
	}
	return nil
}

// scriptFlush drops the interpreter too, with the settings that scripts gave cjson.
func (s *Scripting) scriptFlush(c *command.Call) error {
	if len(c.Args) > 3 || len(c.Args) == 3 && !command.Is(c.Args[2], "sync") && !command.Is(c.Args[2], "async") {
		return resp.Error("ERR SCRIPT FLUSH only support SYNC|ASYNC option")
	}
	s.cache = nil
	return c.Reply.OK()
}

func (s *Scripting) scriptKill(c *command.Call) error { return s.runner.kill(c, false) }

func scriptDebug(c *command.Call) error {
	switch mode := c.Args[2]; {
	case command.Is(mode, "no"):
		return c.Reply.OK()
	case command.Is(mode, "yes"), command.Is(mode, "sync"):
		return resp.Error("ERR SCRIPT DEBUG is not supported: this server has no Lua debugger")
	default:
		return resp.Error("ERR Use SCRIPT DEBUG YES/SYNC/NO")
	}
}
