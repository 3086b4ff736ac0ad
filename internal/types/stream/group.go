package stream

import (
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func (x *streams) groupCommand() command.Command {
	const grows = command.Write | command.DenyOOM
	return command.Command{Name: "xgroup", Arity: -2, Subcommands: []command.Command{
		{
			Name: "create", Run: xgroupCreate, Arity: -5, Flags: grows, Keys: command.Key(2, inserts),
			Syntax:  "<key> <group> <id>|$ [MKSTREAM] [ENTRIESREAD <n>]",
			Summary: "Make a group that reads on after that ID. MKSTREAM makes a missing stream too.",
		},
		{
			Name: "setid", Run: xgroupSetID, Arity: -5, Flags: command.Write, Keys: command.Key(2, updates),
			Syntax: "<key> <group> <id>|$ [ENTRIESREAD <n>]", Summary: "Have a group read on after another ID.",
		},
		{
			Name: "destroy", Run: x.xgroupDestroy, Arity: 4, Flags: command.Write, Keys: command.Key(2, deletes),
			Syntax: "<key> <group>", Summary: "Remove a group with its consumers.",
		},
		{
			Name: "createconsumer", Run: xgroupCreateConsumer, Arity: 5, Flags: grows, Keys: command.Key(2, inserts),
			Syntax: "<key> <group> <consumer>", Summary: "Add a consumer to a group.",
		},
		{
			Name: "delconsumer", Run: xgroupDelConsumer, Arity: 5, Flags: command.Write, Keys: command.Key(2, deletes),
			Syntax: "<key> <group> <consumer>", Summary: "Remove a consumer, and forget what is pending for it.",
		},
		helpSubcommand(),
	}}
}

const (
	errBusyGroup = resp.Error("BUSYGROUP Consumer Group name already exists")
	errNoStream  = resp.Error("ERR The XGROUP subcommand requires the key to exist. " +
		"Note that for CREATE you may want to use the MKSTREAM option to create an empty stream automatically.")
)

func errNoGroup(key, group []byte) error {
	return resp.Errorf("NOGROUP No such consumer group '%s' for key name '%s'", number.CString(group), number.CString(key))
}

func errNoKeyOrGroup(key, group []byte) error {
	return resp.Errorf("NOGROUP No such key '%s' or consumer group '%s'", number.CString(key), number.CString(group))
}

// editGroup finds the stream and the group of an XGROUP subcommand.
func editGroup(c *command.Call) (s entries.Editor, g *entries.Group, err error) {
	s, err = c.DB.EditStream(c.Args[2])
	g = s.Group(c.Args[3])
	switch {
	case err != nil:
	case s.Stream == nil:
		err = errNoStream
	case g == nil:
		err = errNoGroup(c.Args[2], c.Args[3])
	}
	return s, g, err
}

func parseGroupOptions(c *command.Call, creating bool) (read int64, makeStream bool, err error) {
	read = entries.Unknown
	for args := c.Args[5:]; len(args) > 0 && err == nil; args = args[1:] {
		switch {
		case creating && command.Is(args[0], "mkstream"):
			makeStream = true
		case len(args) > 1 && command.Is(args[0], "entriesread"):
			args = args[1:]
			if read, err = command.Int(args[0]); read < entries.Unknown {
				err = resp.Error("ERR value for ENTRIESREAD must be positive or -1")
			}
		default:
			err = c.SubcommandError()
		}
	}
	return read, makeStream, err
}

func xgroupCreate(c *command.Call) error {
	const maxArgs = 8
	read, makeStream, err := parseGroupOptions(c, true)
	if err != nil {
		return err
	}
	key := c.Args[2]
	s, err := c.DB.EditStream(key)
	var last entries.ID
	switch {
	case err != nil:
	case s.Stream == nil && !makeStream:
		err = errNoStream
	case len(c.Args) > maxArgs:
		err = c.SubcommandError()
	case !isSymbol(c.Args[4], '$'):
		last, err = parseID(c.Args[4])
	case s.Stream != nil:
		last = s.State().Last
	}
	if err != nil {
		return err
	}
	if s.Stream == nil {
		s = c.DB.CreateStream(key)
		c.ChangedMany(0, key, notify.Class(0), "")
	}
	if s.CreateGroup(c.Args[3], last, min(read, s.State().Added)) == nil {
		return errBusyGroup
	}
	c.DB.BooksChanged(1, key, "xgroup-create")
	return c.Reply.OK()
}

func xgroupSetID(c *command.Call) error {
	const maxArgs = 7
	read, _, err := parseGroupOptions(c, false)
	if err != nil {
		return err
	}
	s, g, err := editGroup(c)
	var last entries.ID
	switch {
	case err != nil:
	case len(c.Args) > maxArgs:
		err = c.SubcommandError()
	case isSymbol(c.Args[4], '$'):
		last = s.State().Last
	default:
		last, err = parseBound(c.Args[4], 0)
	}
	if err != nil {
		return err
	}
	s.Position(g, last, min(read, s.State().Added))
	c.DB.BooksChanged(1, c.Args[2], "xgroup-setid")
	return c.Reply.OK()
}

func (x *streams) xgroupDestroy(c *command.Call) error {
	s, g, err := editGroup(c)
	if s.Stream == nil {
		return err
	}
	if g != nil {
		s.DestroyGroup(g)
		c.DB.BooksChanged(1, c.Args[2], "xgroup-destroy")
		x.waiters.Signal(c.DB, c.Args[2])
	}
	return c.Reply.Bool(g != nil)
}

func xgroupCreateConsumer(c *command.Call) error {
	s, g, err := editGroup(c)
	if err != nil {
		return err
	}
	if g.Consumer(c.Args[4]) != nil {
		return c.Reply.Int(0)
	}
	s.Meet(g, c.Args[4], c.DB.Now())
	c.DB.BooksChanged(1, c.Args[2], "xgroup-createconsumer")
	return c.Reply.Int(1)
}

func xgroupDelConsumer(c *command.Call) error {
	s, g, err := editGroup(c)
	if err != nil {
		return err
	}
	consumer := g.Consumer(c.Args[4])
	if consumer == nil {
		return c.Reply.Int(0)
	}
	pending := consumer.PendingCount()
	s.DeleteConsumer(g, consumer)
	c.DB.BooksChanged(1, c.Args[2], "xgroup-delconsumer")
	return c.Reply.Int(pending)
}
