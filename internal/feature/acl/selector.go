package acl

import (
	"bytes"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// A selector is one set of rights.
type selector struct {
	commands    commandSet
	allKeys     bool
	keys        []keyPattern
	allChannels bool
	channels    [][]byte
}

func (s *selector) clone() selector {
	clone := *s
	clone.commands, clone.keys, clone.channels = s.commands.clone(), slices.Clone(s.keys), slices.Clone(s.channels)
	return clone
}

// A keyPattern grants an access to the keys that match it.
type keyPattern struct {
	glob   []byte
	prefix []byte // if the glob is no more than this and a star
	access access
}

func newKeyPattern(text string, granted access) keyPattern {
	p := keyPattern{glob: []byte(text), access: granted}
	if last := len(text) - 1; last > 0 && text[last] == '*' && strings.IndexAny(text, `*?[\`) == last {
		p.prefix = p.glob[:last]
	}
	return p
}

// matches spares the usual pattern the glob, which is half the cost of a check.
func (p *keyPattern) matches(key []byte) bool {
	if p.prefix != nil {
		return bytes.HasPrefix(key, p.prefix)
	}
	return glob.Match(p.glob, key)
}

type access uint8

const (
	read access = 1 << iota
	write
)

// accessFor returns what a command needs for a key. One that only asks for a
// length or a type needs neither right, but still a pattern that matches.
func accessFor(flags command.KeyFlags) (needed access) {
	if flags&command.Access != 0 {
		needed |= read
	}
	if flags&(command.Insert|command.Update|command.Delete) != 0 {
		needed |= write
	}
	return needed
}

func (s *selector) permitsKey(key []byte, needed access) bool {
	for i := range s.keys {
		if p := &s.keys[i]; p.access&needed == needed && p.matches(key) {
			return true
		}
	}
	return s.allKeys
}

func (s *selector) readsAnyKey() bool {
	return s.allKeys || slices.ContainsFunc(s.keys, func(p keyPattern) bool { return p.access&read != 0 && string(p.glob) == "*" })
}

// permitsChannel takes a pattern only if it is one of the selector's own, letter
// for letter, since one pattern can match another and yet be narrower.
func (s *selector) permitsChannel(name []byte, isPattern bool) bool {
	return s.allChannels || slices.ContainsFunc(s.channels, func(own []byte) bool {
		if isPattern {
			return bytes.Equal(own, name)
		}
		return glob.Match(own, name)
	})
}

// A commandSet is all commands or none, and a bit by Command.Index for each exception.
type commandSet struct {
	all        bool
	exceptions []uint64
	firstArgs  []firstArg
}

// A firstArg lets a command run that is not in the set, as "+select|0" does.
type firstArg struct {
	index int // of the command
	word  string
}

func (cs *commandSet) clone() commandSet {
	return commandSet{cs.all, slices.Clone(cs.exceptions), slices.Clone(cs.firstArgs)}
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

// change puts a command in or takes it out, with its subcommands.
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
