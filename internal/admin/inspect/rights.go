package inspect

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/view"
)

// The ACL checks only the keys among a request's arguments. Several subcommands show
// other keys too, so they must apply the user's key patterns themselves.

const errNeedsAllKeys = resp.Error("NOPERM INSPECT DB shows every key, so it needs the right to read all keys")

// withheld returns a text that tells how long some bytes are, and shows none of them.
func withheld(length int) view.Text { return view.Buffer(nil, length) }

// withholdData takes out of a view the commands of other clients, unless the user may
// read all that such commands can hold. The backlog also holds published messages.
func withholdData(c *command.Call, v view.View) {
	switch v := v.(type) {
	case *view.Persistence:
		if v.AOF != nil && !c.MayRead(command.AllDatabases) {
			v.AOF.Buf = withheld(v.AOF.Buf.Len)
		}
	case *view.Replication:
		if v.Backlog != nil && !c.MayRead(command.AllDatabasesAndChannels) {
			v.Backlog.Newest = withheld(v.Backlog.Newest.Len)
		}
	}
}

// keyName returns the name of a key for a trace. A command can evict or expire keys
// that are outside the user's patterns, and their names are withheld.
func (t *tracer) keyName(key []byte) view.Text {
	if !t.call.MayShowKeyName(key) {
		return withheld(len(key))
	}
	return view.Item(key)
}
