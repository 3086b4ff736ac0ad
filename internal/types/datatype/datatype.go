// Package datatype holds the commands on strings, lists, hashes, sets and sorted
// sets (chapter 8), and those on keys of any type (chapter 9).
//
// A command here knows no encoding, allocator, snapshot or replica. It gets its
// values from the database, says what it has changed, and replies. Each file
// begins with its rows of the command table.
package datatype

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// The errors that commands of several types share.
const (
	errNumKeys       = resp.Error("ERR numkeys should be greater than 0")
	errNegativeLimit = resp.Error("ERR LIMIT can't be negative")
)

// Register adds the package's commands to the table.
func Register(t *command.Table) {
	t.Register(command.CatString, stringCommands()...)
	t.Register(command.CatString, stringSetCommands()...)
	t.Register(command.CatString, stringMultiSetCommands()...)
	t.Register(command.CatString, stringCompareCommands()...)
	t.Register(command.CatString, increxCommand(), lcsCommand())
	t.Register(command.CatKeyspace, keyCommands()...)
	t.Register(command.CatKeyspace, keyMoveCommands()...)
	t.Register(command.CatKeyspace, databaseCommands()...)
	t.Register(command.CatKeyspace, objectCommand())
	t.Register(command.CatKeyspace, expireCommands()...)
	t.Register(command.CatSet, setCommands()...)
	t.Register(command.CatSet, setAlgebraCommands()...)
	t.Register(command.CatKeyspace, scanCommands()...)
	t.Register(command.CatList, listCommands()...)
	t.Register(command.CatList, listReadCommands()...)
	t.Register(command.CatList, listPopCommands()...)
	t.Register(command.CatHash, hashCommands()...)
	t.Register(command.CatHash, hashReadCommands()...)
	t.Register(command.CatHash, hashExpireCommands()...)
	t.Register(command.CatHash, hashGetSetCommands()...)
	t.Register(command.CatSortedSet, zsetCommands()...)
}

// replyLen replies with the length of the value at the command's key.
func replyLen[View interface{ Len() int }](c *command.Call, read func(key []byte) (View, error)) error {
	value, err := read(c.Args[1])
	if err != nil {
		return err
	}
	return c.Reply.Int(value.Len())
}
