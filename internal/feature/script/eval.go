package script

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const errNoScript = resp.Error("NOSCRIPT No matching script. Please use EVAL.")

func (s *Scripting) evalCommands() []command.Command {
	const (
		plain    = command.NoScript | command.Stale | command.SkipMonitor | command.NoMandatoryKeys
		readOnly = plain | command.ReadOnly
	)
	updated := command.CountedKeys(2, command.RW|command.Access|command.Update)
	read := command.CountedKeys(2, command.RO|command.Access)
	return []command.Command{
		{Name: "eval", Run: s.eval, Arity: -3, Flags: plain, Keys: updated, MoreFlags: s.evalFlags},
		{Name: "eval_ro", Run: s.eval, Arity: -3, Flags: readOnly, Keys: read, MoreFlags: s.evalFlags},
		{Name: "evalsha", Run: s.evalsha, Arity: -3, Flags: plain, Keys: updated, MoreFlags: s.evalshaFlags},
		{Name: "evalsha_ro", Run: s.evalsha, Arity: -3, Flags: readOnly, Keys: read, MoreFlags: s.evalshaFlags},
	}
}

func (s *Scripting) evalFlags(c *command.Call) command.Flags {
	declared, _, err := parseShebang(c.Args[1])
	if err != nil {
		return 0 // it is not going to run
	}
	return declared.CommandFlags(c.Command)
}

func (s *Scripting) evalshaFlags(c *command.Call) command.Flags {
	var declared Flags // none, if a transaction is still going to load the script
	if _, stored := s.cache.find(c.Args[1]); stored != nil {
		declared = stored.Value
	}
	return declared.CommandFlags(c.Command)
}

// eval is the book's evalCommand, which shares evalGenericCommand with EVALSHA (20.3).
func (s *Scripting) eval(c *command.Call) error {
	keys, argv, err := SplitArguments(c)
	if err != nil {
		return err
	}
	loaded, err := s.load(c.Args[1], &s.cache.evaled)
	if err != nil {
		return err
	}
	return s.cache.run(c, &loaded.script, keys, argv)
}

// evalsha is the book's evalShaCommand (20.4).
func (s *Scripting) evalsha(c *command.Call) error {
	if len(c.Args[1]) != len(digest{}) {
		return errNoScript
	}
	keys, argv, err := SplitArguments(c)
	if err != nil {
		return err
	}
	found, err := s.fetch(c.Args[1])
	if err != nil {
		return err
	}
	return s.cache.run(c, &found.script, keys, argv)
}

// SplitArguments divides the arguments after numkeys into KEYS and ARGV.
func SplitArguments(c *command.Call) (keys, argv [][]byte, err error) {
	rest := c.Args[3:]
	switch numkeys, err := command.Int(c.Args[2]); {
	case err != nil:
		return nil, nil, err
	case numkeys > int64(len(rest)):
		return nil, nil, resp.Error("ERR Number of keys can't be greater than number of args")
	case numkeys < 0:
		return nil, nil, resp.Error("ERR Number of keys can't be negative")
	default:
		return rest[:numkeys], rest[numkeys:], nil
	}
}

// run sets KEYS and ARGV (luaSetGlobalArray), and runs a script.
func (c *cache) run(call *command.Call, s *script, keys, argv [][]byte) error {
	c.keys.Fill(keys)
	c.argv.Fill(argv)
	err := c.interpreter.run(call, s)
	c.keys.Clear()
	c.argv.Clear()
	return err
}
