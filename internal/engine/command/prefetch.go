package command

import (
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
)

// prefetchKeys gets the keys of a batch on their way from memory all at once, where
// the commands would wait for them one by one. In a long pipeline on a large
// database, that halves the cost of a GET.
func prefetchKeys(db *keyspace.DB, commands []*Command, batch []client.Request) {
	var storage [keyspace.PrefetchBatch][]byte
	keys := storage[:0]
	for i, cmd := range commands {
		if cmd == nil || cmd.span.First == 0 {
			continue
		}
		args, last := batch[i], cmd.span.Last
		if last < 0 {
			last += len(args)
		}
		for k := cmd.span.First; k <= last && k < len(args) && len(keys) < cap(keys); k += cmd.span.Step {
			keys = append(keys, args[k])
		}
	}
	if len(keys) > 1 {
		db.Prefetch(keys)
	}
}

// Members says how a command lists, after its key, the members or fields that it looks
// up. It is only a hint, so options in between do no harm.
type Members uint8

// The ways to list members.
const (
	Singly       Members = iota + 1 // SADD key a b
	BeforeValues                    // HSET key a 1 b 2
	AfterScores                     // ZADD key 1 a 2 b
)

func (m Members) span() (first, step int) {
	switch m {
	case BeforeValues:
		return 2, 2
	case AfterScores:
		return 3, 2
	default:
		return 2, 1
	}
}

// prefetchMembers is prefetchKeys inside a large collection, for the members that a
// batch names of the first such key in it.
func prefetchMembers(db *keyspace.DB, commands []*Command, batch []client.Request) {
	var storage [keyspace.PrefetchBatch][]byte
	key, members := []byte(nil), storage[:0]
	for i, cmd := range commands {
		args := batch[i]
		if cmd == nil || cmd.Members == 0 || len(args) < 2 {
			continue
		}
		if len(members) == 0 {
			key = args[1]
		} else if string(args[1]) != string(key) {
			continue
		}
		for k, step := cmd.Members.span(); k < len(args) && len(members) < cap(members); k += step {
			members = append(members, args[k])
		}
	}
	if len(members) > 1 {
		db.PrefetchMembers(key, members)
	}
}
