package differential

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// Positions in a reply to COMMAND INFO.
const (
	infoName        = 0
	infoArity       = 1
	infoCategories  = 6
	infoSubcommands = 9
)

// commandTable returns what a server says of each of its commands, by name.
// A subcommand's name is like "object|encoding".
func commandTable(c *harness.Client) map[string]harness.Reply {
	table := map[string]harness.Reply{}
	for _, info := range c.Must("COMMAND").Elems {
		table[info.Elems[infoName].Text] = info
		for _, sub := range info.Elems[infoSubcommands].Elems {
			table[sub.Elems[infoName].Text] = sub
		}
	}
	return table
}

func TestCommandInfo(t *testing.T) {
	againstEachRedis(t, func(t *testing.T, o oracle) {
		rubric, redis := o.start(t)
		sameCommandInfo(t, o, rubric.Client(), redis.Client())
		sameCommandInfo(t, o, rubric.Client3(), redis.Client3())
	})
}

// sameCommandInfo compares the commands that the oracle has too.
func sameCommandInfo(t *testing.T, o oracle, rubric, redis *harness.Client) {
	ours, theirs := commandTable(rubric), commandTable(redis)
	if len(ours) == 0 {
		t.Fatal("COMMAND lists nothing")
	}
	for _, name := range slices.Sorted(maps.Keys(ours)) {
		want, known := theirs[name]
		if !known {
			continue
		}
		if o == redis7 && (name == "zrank" || name == "zrevrank") {
			want.Elems[infoArity].Raw = ":-3\r\n" // both dialects have WITHSCORE
		}
		sameRow(t, name, rubric.Must("COMMAND", "INFO", name).Elems[0], want)
	}
}

func TestCommandsThatRedisLacksAreValkeys(t *testing.T) {
	t.Parallel()
	rubric, valkey := valkey9.start(t)
	ours, theirs, redis := commandTable(rubric.Client()), commandTable(valkey.Client()), commandTable(harness.Redis8.Start(t).Client())
	for name, got := range ours {
		if _, known := redis[name]; !known && !strings.HasPrefix(name, "inspect") {
			sameRow(t, name, got, theirs[name])
		}
	}
}

func sameRow(t *testing.T, name string, got, want harness.Reply) {
	if got.Kind != want.Kind || len(got.Elems) != len(want.Elems) {
		t.Errorf("%s: %v", name, sameBytes(got, want))
		return
	}
	for i, field := range []string{"name", "arity", "flags", "first key", "last key", "key step", "ACL categories", "tips", "key specs"} {
		if ours, theirs := withoutNotes(got.Elems[i]), withoutNotes(want.Elems[i]); ours != theirs {
			t.Error(mismatch(field+" of "+name, ours, theirs))
		}
	}
	// The subcommands come in no order, and each has its own row.
	if ours, theirs := got.Elems[infoSubcommands], want.Elems[infoSubcommands]; ours.Kind != theirs.Kind {
		t.Errorf("subcommands of %s: %v", name, sameBytes(ours, theirs))
	}
}

// withoutNotes spells out a reply, less the notes of key specs: they are prose,
// which Rubric does not take from Redis.
func withoutNotes(r harness.Reply) string {
	if len(r.Elems) == 0 {
		return r.Raw
	}
	elems := r.Elems
	if elems[0].Text == "notes" {
		elems = elems[2:]
	}
	text := string(r.Kind) + "["
	for _, elem := range elems {
		text += withoutNotes(elem)
	}
	return text + "]"
}
