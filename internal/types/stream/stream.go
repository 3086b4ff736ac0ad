// Package stream holds the commands of the stream type, which came after the
// book. The structure is package entries.
//
//	add.go         XADD, XSETID                group.go    XGROUP
//	idempotent.go  IDMP, XCFGSET, XIDMPRECORD  pending.go  XACK, XPENDING
//	range.go       XRANGE, XREVRANGE, XLEN     claim.go    XCLAIM, XAUTOCLAIM
//	read.go        XREAD, XREADGROUP           nack.go     XNACK
//	delete.go      XDEL, XDELEX, XACKDEL       info.go     XINFO
//	trim.go        XTRIM
//
// What a group does depends on the time, so it is propagated by its outcome: see
// member.go.
package stream

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/types/blocking"
)

const (
	fastWrite = command.Write | command.Fast
	variable  = "nondeterministic_output"

	reads   = command.RO | command.Access
	inserts = command.RW | command.Insert
	updates = command.RW | command.Update
	deletes = command.RW | command.Delete
)

// streams is what the commands share.
type streams struct {
	waiters *blocking.Waiters

	// Buffers for building the command that XADD or XTRIM propagates.
	effect          [][]byte
	added, boundary idText
	equals          [1]byte

	hasher contentHasher
}

// Register adds the commands to a table. The blocking ones use waiters.
func Register(table *command.Table, waiters *blocking.Waiters) {
	x := &streams{waiters: waiters, equals: [1]byte{'='}}
	table.Register(command.CatStream, x.addCommands()...)
	table.Register(command.CatStream, idempotencyCommands()...)
	table.Register(command.CatStream, deleteCommands()...)
	table.Register(command.CatStream, rangeCommands()...)
	table.Register(command.CatStream, x.readCommands()...)
	table.Register(command.CatStream, pendingCommands()...)
	table.Register(command.CatStream, claimCommands()...)
	table.Register(command.CatStream, x.nackCommand(), x.groupCommand(), infoCommand())
}

func helpSubcommand() command.Command {
	return command.Command{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale}
}
