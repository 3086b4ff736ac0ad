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
	t.Parallel()
	for protocol, connect := range map[string]func(*harness.Server) *harness.Client{
		"resp2": (*harness.Server).Client,
		"resp3": (*harness.Server).Client3,
	} {
		t.Run(protocol, func(t *testing.T) {
			redis := connect(harness.Redis(t))
			sameCommandInfo(t, connect(harness.Rubric(t)), redis)
		})
	}
}

func sameCommandInfo(t *testing.T, rubric, redis *harness.Client) {
	fields := []string{"name", "arity", "flags", "first key", "last key", "key step", "ACL categories", "tips", "key specs"}
	table := commandTable(rubric)
	if len(table) == 0 {
		t.Fatal("COMMAND lists nothing")
	}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		if strings.HasPrefix(name, "inspect") {
			continue // Rubric's own
		}
		if name == "script|show" {
			continue // Valkey's, and compared with it in tests/features
		}
		got, want := rubric.Must("COMMAND", "INFO", name).Elems[0], redis.Must("COMMAND", "INFO", name).Elems[0]
		if want.Nil || got.Kind != want.Kind || len(got.Elems) != len(want.Elems) {
			t.Errorf("%s: %v", name, sameBytes(got, want))
			continue
		}
		for i, field := range fields {
			if ours, theirs := withoutNotes(got.Elems[i]), withoutNotes(want.Elems[i]); ours != theirs {
				t.Error(mismatch(field+" of "+name, ours, theirs))
			}
		}
		// The subcommands come in no order, and each has its own turn in this loop.
		if ours, theirs := got.Elems[infoSubcommands], want.Elems[infoSubcommands]; ours.Kind != theirs.Kind {
			t.Errorf("subcommands of %s: %v", name, sameBytes(ours, theirs))
		}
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
