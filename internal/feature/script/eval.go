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
	return declared.commandFlags(c.Command)
}

func (s *Scripting) evalshaFlags(c *command.Call) command.Flags {
	var declared flags // none, if a transaction has yet to load the script
	if found := s.find(c.Args[1]); found != nil {
		declared = found.flags
	}
	return declared.commandFlags(c.Command)
}

func (s *Scripting) eval(c *command.Call) error {
	keys, argv, err := SplitArguments(c)
	if err != nil {
		return err
	}
	loaded, err := s.load(c.Args[1])
	if err != nil {
		return err
	}
	return s.cache.run(c, loaded, keys, argv)
}

func (s *Scripting) evalsha(c *command.Call) error {
	if len(c.Args[1]) != len(digest{}) {
		return errNoScript
	}
	keys, argv, err := SplitArguments(c)
	if err != nil {
		return err
	}
	found := s.find(c.Args[1])
	if found == nil {
		return errNoScript
	}
	return s.cache.run(c, found, keys, argv)
}

// SplitArguments divides what follows numkeys.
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

func (c *cache) run(call *command.Call, s *script, keys, argv [][]byte) error {
	c.keys.Fill(keys)
	c.argv.Fill(argv)
	err := c.interpreter.run(call, s)
	c.keys.Clear()
	c.argv.Clear()
	return err
}
