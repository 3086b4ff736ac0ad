package acl

import (
	"bytes"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// A selector is one set of rights. A request is permitted only if a single selector
// permits its command, its keys, its channels and its databases.
type selector struct {
	commands    commandSet
	allKeys     bool
	keys        []keyPattern
	allChannels bool
	channels    [][]byte
	databases   databaseSet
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

// matches compares the usual pattern, "prefix*", directly. That halves the cost of a check.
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

// accessFor returns the rights that a command needs for a key. A command that only asks
// for a length or a type needs neither right, but some pattern must still match the key.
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

// permitsChannel accepts a pattern only if the selector has exactly that pattern. To match
// is not enough: "a?" matches the text "a*", which covers many more channels.
func (s *selector) permitsChannel(name []byte, isPattern bool) bool {
	return s.allChannels || slices.ContainsFunc(s.channels, func(own []byte) bool {
		if isPattern {
			return bytes.Equal(own, name)
		}
		return glob.Match(own, name)
	})
}
