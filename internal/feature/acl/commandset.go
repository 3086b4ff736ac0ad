package acl

import (
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/command"
)

// A commandSet starts from all commands or from none, and has a bit for each exception.
// The number of the bit is Command.Index.
type commandSet struct {
	all        bool
	exceptions []uint64
	firstArgs  []firstArg
	// given are the rules since the last +@all or -@all that still count, in order.
	given []string
}

// A firstArg lets a command run that is not in the set, as "+select|0" does.
type firstArg struct {
	index int // of the command
	word  string
}

func (cs *commandSet) clone() commandSet {
	return commandSet{cs.all, slices.Clone(cs.exceptions), slices.Clone(cs.firstArgs), slices.Clone(cs.given)}
}

func (cs *commandSet) isEverything() bool {
	return cs.all && !slices.ContainsFunc(cs.exceptions, func(bits uint64) bool { return bits != 0 })
}

func (cs *commandSet) has(cmd *command.Command) bool {
	i := uint(cmd.Index())
	return cs.all != (i/64 < uint(len(cs.exceptions)) && cs.exceptions[i/64]&(1<<(i%64)) != 0)
}

func (cs *commandSet) permits(r command.Request) bool {
	return cs.has(r.Command) || r.Command.Flags.Has(command.NoAuth) || len(r.Args) > 1 && cs.hasFirstArg(r.Command, r.Args[1])
}

func (cs *commandSet) hasFirstArg(cmd *command.Command, arg []byte) bool {
	return slices.ContainsFunc(cs.firstArgs, func(f firstArg) bool { return f.index == cmd.Index() && command.Is(arg, f.word) })
}

// change adds a command to the set or removes it, with its subcommands.
func (cs *commandSet) change(cmd *command.Command, in bool) {
	i := cmd.Index()
	if cs.has(cmd) != in {
		for len(cs.exceptions) <= i/64 {
			cs.exceptions = append(cs.exceptions, 0)
		}
		cs.exceptions[i/64] ^= 1 << (i % 64)
	}
	cs.firstArgs = slices.DeleteFunc(cs.firstArgs, func(f firstArg) bool { return f.index == i })
	for sub := range cmd.Subcommands {
		cs.change(&cmd.Subcommands[sub], in)
	}
}

func (cs *commandSet) changeCategory(table *command.Table, category command.Categories, in bool) {
	for cmd := range table.All() {
		if cmd.Categories&category != 0 {
			cs.change(cmd, in)
		}
	}
}

// remember adds a rule to given. It drops the earlier rules that the new one overrules:
// those for the same name, and those for its subcommands.
func (cs *commandSet) remember(rule string) {
	cs.given = slices.DeleteFunc(cs.given, func(old string) bool {
		return old[1:] == rule[1:] || strings.HasPrefix(old[1:], rule[1:]+"|")
	})
	cs.given = append(cs.given, rule)
}
