package acl

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Register adds ACL to the table.
func (us *Users) Register(table *command.Table) {
	const (
		anyone = command.NoScript | command.Loading | command.Stale
		admin  = anyone | command.Admin
	)
	table.Register(0, command.Command{Name: "acl", Arity: -2, Subcommands: []command.Command{
		{
			Name: "setuser", Run: us.setUser, Arity: -3, Flags: admin, Secrets: hideAll,
			Syntax: "<name> [<rule> ...]", Summary: "Create a user or change it, by all of these rules or by none.",
		},
		{
			Name: "getuser", Run: us.getUser, Arity: 3, Flags: admin, Secrets: hideNames,
			Syntax: "<name>", Summary: "Describe a user.",
		},
		{
			Name: "deluser", Run: us.delUser, Arity: -3, Flags: admin, Secrets: hideNames,
			Syntax: "<name> [<name> ...]", Summary: "Remove users, and close their connections.",
		},
		{Name: "users", Run: us.names, Arity: 2, Flags: admin, Summary: "List the names of the users."},
		{Name: "list", Run: us.list, Arity: 2, Flags: admin, Summary: "List the users as the lines of an ACL file."},
		{Name: "whoami", Run: whoami, Arity: 2, Flags: anyone, Summary: "Give the name of this connection's user."},
		{
			Name: "cat", Run: us.cat, Arity: -2, Flags: anyone,
			Syntax: "[<category>]", Summary: "List the categories, or the commands in one.",
		},
		{
			Name: "dryrun", Run: us.dryRun, Arity: -4, Flags: admin,
			Syntax: "<name> <command> [<arg> ...]", Summary: "Say whether a user may run a request, without running it.",
		},
		{
			Name: "log", Run: us.log, Arity: -2, Flags: admin,
			Syntax: "[<count> | RESET]", Summary: "List the latest refusals, or forget them all.",
		},
		{
			Name: "genpass", Run: genPass, Arity: -2, Flags: anyone,
			Syntax: "[<bits>]", Summary: "Make a random password, by default of 256 bits.",
		},
		{Name: "save", Run: us.save, Arity: 2, Flags: admin, Summary: "Write the users to the ACL file."},
		{Name: "load", Run: us.load, Arity: 2, Flags: admin, Summary: "Replace the users with those of the ACL file."},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}})
}

func hideNames(c *command.Call, hide func(int)) {
	if c.Config().Dialect.ACLHidesUserNames {
		hideAll(c, hide)
	}
}

// hideAll hides the user's name too: if the name was left out, a password may be in its place.
func hideAll(c *command.Call, hide func(int)) {
	for i := 2; i < len(c.Args); i++ {
		hide(i)
	}
}

func (us *Users) setUser(c *command.Call) error {
	name := string(c.Args[2])
	if hasSpace(name) {
		return resp.Error("ERR Usernames can't contain spaces or null characters")
	}
	p := us.newProfile()
	if u := us.byName[name]; u != nil {
		p = u.clone()
	}
	var words []string
	for _, arg := range c.Args[3:] {
		words = append(words, string(arg))
	}
	bad := us.applyAll(&p, words)
	switch {
	case bad == nil:
	case errors.Is(bad.fault, errUnmatched):
		return resp.Errorf("ERR Unmatched parenthesis in acl selector starting at '%s'.", quote(bad.rule))
	default:
		return resp.Errorf("ERR Error in ACL SETUSER modifier '%s': %v", quote(bad.rule), bad.fault)
	}
	us.set(name, p)
	us.updateGuard()
	return c.Reply.OK()
}

func (us *Users) getUser(c *command.Call) error {
	u, r := us.byName[string(c.Args[2])], c.Reply
	if u == nil {
		return r.Null()
	}
	r.Map(3 + u.selectors[0].fieldCount())
	r.BulkString("flags")
	flags := u.flags()
	r.Set(len(flags))
	for _, flag := range flags {
		r.BulkString(flag)
	}
	r.BulkString("passwords")
	r.Array(len(u.passwords))
	for _, d := range u.passwords {
		r.BulkString(d.String())
	}
	us.replySelector(r, &u.selectors[0])
	r.BulkString("selectors")
	r.Array(len(u.selectors) - 1)
	for _, s := range u.selectors[1:] {
		r.Map(s.fieldCount())
		us.replySelector(r, &s)
	}
	return nil
}

func (us *Users) replySelector(r *client.Reply, s *selector) {
	replyField(r, "commands", strings.Join(us.commandRules(&s.commands), " "))
	replyField(r, "keys", strings.Join(s.keyRules(), " "))
	replyField(r, "channels", strings.Join(s.channelRules(), " "))
	if s.databases.restricted {
		replyField(r, "databases", s.databases.rule())
	}
}

// fieldCount is the number of fields that replySelector writes.
func (s *selector) fieldCount() int {
	if s.databases.restricted {
		return 4
	}
	return 3
}

func replyField(r *client.Reply, name, value string) {
	r.BulkString(name)
	r.BulkString(value)
}

func (us *Users) delUser(c *command.Call) error {
	names := c.Args[2:]
	if slices.ContainsFunc(names, func(name []byte) bool { return string(name) == client.DefaultUser }) {
		return resp.Error("ERR The 'default' user cannot be removed")
	}
	before := len(us.byName)
	for _, name := range names {
		if u := us.byName[string(name)]; u != nil {
			us.remove(u)
		}
	}
	us.updateGuard()
	return c.Reply.Int(before - len(us.byName))
}

func (us *Users) names(c *command.Call) error {
	c.Reply.Array(len(us.byName))
	for _, u := range us.sorted() {
		c.Reply.BulkString(u.name)
	}
	return nil
}

func (us *Users) list(c *command.Call) error {
	c.Reply.Array(len(us.byName))
	for _, u := range us.sorted() {
		c.Reply.BulkString(us.line(u.name, &u.profile))
	}
	return nil
}

func whoami(c *command.Call) error { return c.Reply.BulkString(c.Client.UserName()) }

func (us *Users) cat(c *command.Call) error {
	var names []string
	switch len(c.Args) {
	case 2:
		names = (^command.Categories(0)).Names()
		if c.Config().Dialect.ACLListsArrayCategory {
			names = slices.Insert(names, slices.Index(names, "string")+1, "array")
		}
	case 3:
		category, ok := command.CategoryNamed(string(c.Args[2]))
		if !ok && (!c.Config().Dialect.ACLListsArrayCategory || !command.Is(c.Args[2], "array")) {
			return resp.Errorf("ERR Unknown category '%s'", command.Quote(c.Args[2], 128))
		}
		for cmd := range us.Executor.All() {
			if cmd.Categories&category != 0 {
				names = append(names, cmd.Name)
			}
		}
	default:
		return c.SubcommandError()
	}
	c.Reply.Array(len(names))
	for _, name := range names {
		c.Reply.BulkString(name)
	}
	return nil
}

func (us *Users) dryRun(c *command.Call) error {
	u, args := us.byName[string(c.Args[2])], c.Args[3:]
	r := command.Request{Command: us.Executor.Lookup(args), Args: args}
	switch {
	case u == nil:
		return resp.Errorf("ERR User '%s' not found", quote(c.Args[2]))
	case r.Command == nil:
		return resp.Errorf("ERR Command '%s' not found", quote(args[0]))
	case !r.Command.Accepts(len(args)):
		return r.Command.ArityError()
	}
	if v := us.check(u, r, c.Client.DB); v.reason != permitted {
		return c.Reply.BulkString(us.explain(u, v, r))
	}
	return c.Reply.OK()
}

func genPass(c *command.Call) (err error) {
	const maxBits = 4096
	bits := int64(256)
	if len(c.Args) > 3 {
		return c.SubcommandError()
	}
	if len(c.Args) == 3 {
		if bits, err = command.Int(c.Args[2]); err != nil {
			return err
		}
	}
	if bits <= 0 || bits > maxBits {
		return resp.Errorf("ERR ACL GENPASS argument must be the number of bits for the output password, "+
			"a positive number up to %d", maxBits)
	}
	random := make([]byte, (bits+7)/8)
	rand.Read(random)
	return c.Reply.BulkString(hex.EncodeToString(random)[:(bits+3)/4])
}

// quote returns an argument as Redis shows it: up to the first NUL.
func quote[S string | []byte](arg S) string { return command.Quote([]byte(arg), len(arg)) }
