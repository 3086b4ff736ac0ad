package command

import (
	"fmt"
	"slices"
	"strings"
)

// tableSlots is a power of two, and several times the number of commands.
const tableSlots = 1024

// A Table finds commands by name, in any case. It is a small open-addressed hash
// table of its own, since a Go map would need a lower-case copy of each name. Its
// rows are the book's redisCommandTable.
type Table struct {
	slots    [tableSlots]tableSlot
	commands []*Command
	indexed  int // how many have an Index
	debug    []DebugSubcommand
}

type tableSlot struct {
	name string // differs from the command's after rename-command
	cmd  *Command
}

// Register adds rows to the table, and gives them all the categories of group.
func (t *Table) Register(group Categories, rows ...Command) {
	for i := range rows {
		cmd := &rows[i]
		cmd.complete(group)
		if t.Find(cmd.Name) != nil {
			panic("command: " + cmd.Name + " is registered twice")
		}
		t.commands = append(t.commands, cmd)
		t.insert(cmd.Name, cmd)
		t.number(cmd)
	}
}

// RegisterSubcommands adds rows to a command that is registered already.
func (t *Table) RegisterSubcommands(parent string, group Categories, rows ...Command) {
	cmd := t.Find(parent)
	for i := range rows {
		cmd.adopt(&rows[i], group)
		t.number(&rows[i])
	}
	cmd.Subcommands = append(cmd.Subcommands, rows...)
}

func (t *Table) number(cmd *Command) {
	cmd.index = t.indexed
	t.indexed++
	for i := range cmd.Subcommands {
		t.number(&cmd.Subcommands[i])
	}
}

// complete fills in what follows from a row.
func (c *Command) complete(group Categories) {
	for i := range c.Subcommands {
		c.adopt(&c.Subcommands[i], group)
	}
	if c.Run == nil {
		group = 0
	}
	c.Categories = (c.Categories | group).withImplied(c.Flags)
	var whole bool
	c.span, whole = spanOf(c.Keys)
	if !whole {
		c.Flags |= MovableKeys
	}
}

func (c *Command) adopt(sub *Command, group Categories) {
	sub.Name, sub.parent = c.Name+"|"+sub.Name, c
	sub.complete(group)
}

// Rename serves rename-command: the command answers to another name, or with an
// empty one to none.
func (t *Table) Rename(from, to string) error {
	cmd := t.Find(from)
	if cmd == nil {
		return fmt.Errorf("no such command in rename-command: %q", from)
	}
	old := t.slots
	t.slots = [tableSlots]tableSlot{}
	for _, slot := range old {
		if slot.cmd != nil && slot.cmd != cmd {
			t.insert(slot.name, slot.cmd)
		}
	}
	if t.Find(to) != nil {
		return fmt.Errorf("the new name in rename-command is taken: %q", to)
	}
	if to != "" {
		t.insert(strings.ToLower(to), cmd)
	}
	return nil
}

// Restrict takes all commands but these out of the table, as if they had never
// been registered.
func (t *Table) Restrict(names ...string) {
	t.commands = slices.DeleteFunc(t.commands, func(cmd *Command) bool { return !slices.Contains(names, cmd.Name) })
	t.slots = [tableSlots]tableSlot{}
	for _, cmd := range t.commands {
		t.insert(cmd.Name, cmd)
	}
}

func (t *Table) insert(name string, cmd *Command) {
	i := slotOf([]byte(name))
	for t.slots[i].cmd != nil {
		i = (i + 1) % tableSlots
	}
	t.slots[i] = tableSlot{name, cmd}
}

func slotOf(name []byte) uint {
	hash := uint(0)
	for _, b := range name {
		hash = hash*31 + uint(b|0x20)
	}
	return hash % tableSlots
}

func (t *Table) lookup(name []byte) *Command {
	for i := slotOf(name); t.slots[i].cmd != nil; i = (i + 1) % tableSlots {
		if Is(name, t.slots[i].name) {
			return t.slots[i].cmd
		}
	}
	return nil
}

// Lookup returns the command or subcommand that a request calls, or nil.
func (t *Table) Lookup(args [][]byte) *Command { return t.lookup(args[0]).resolve(args) }

// LookupOriginal is Lookup by the names before rename-command, which are the
// ones that effects are propagated under.
func (t *Table) LookupOriginal(args [][]byte) *Command {
	if cmd := t.lookup(args[0]); cmd != nil && Is(args[0], cmd.Name) {
		return cmd.resolve(args)
	}
	i := slices.IndexFunc(t.commands, func(cmd *Command) bool { return Is(args[0], cmd.Name) })
	if i < 0 {
		return t.Lookup(args)
	}
	return t.commands[i].resolve(args)
}

func (c *Command) resolve(args [][]byte) *Command {
	if c == nil || c.Subcommands == nil || len(args) == 1 {
		return c
	}
	return c.subcommand(args[1])
}

func (c *Command) subcommand(name []byte) *Command {
	for i := range c.Subcommands {
		if sub := &c.Subcommands[i]; Is(name, sub.ShortName()) {
			return sub
		}
	}
	return nil
}

// Find returns the command with a name such as "get" or "config|get", or nil.
func (t *Table) Find(name string) *Command {
	name, subname, isSub := strings.Cut(name, "|")
	cmd := t.lookup([]byte(name))
	if cmd == nil || !isSub {
		return cmd
	}
	return cmd.subcommand([]byte(subname))
}

// Commands returns the commands that can be called, without their subcommands.
func (t *Table) Commands() []*Command {
	var callable []*Command
	for _, slot := range &t.slots {
		if slot.cmd != nil {
			callable = append(callable, slot.cmd)
		}
	}
	slices.SortFunc(callable, func(a, b *Command) int { return strings.Compare(a.Name, b.Name) })
	return callable
}
