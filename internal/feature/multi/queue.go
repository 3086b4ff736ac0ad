package multi

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/zmalloc"
)

const (
	// Blocks grow with the queue, from the first of these sizes to the second.
	minBlock = 200
	maxBlock = 32_000

	// maxKeptArgs is the longest argv that is kept for the next transaction.
	maxKeptArgs = 1024

	// fieldSize is the size of each number in a queued request.
	fieldSize = 4
)

// A queue holds the commands of one transaction. It is the book's multiState, the
// mstate of a client.
//
// The book has an array of multiCmd, each with an array of string objects. Here the
// requests are packed into a list of blocks in zmalloc, which takes a third of the
// memory. One request is:
//
//	| command | argc | length | argument | length | argument | ...
//
// A block cannot point into the Go heap, so the command is an index into commands.
type queue struct {
	blocks   adlist.List
	room     []byte             // the unused end of the last block
	bytes    int                // of all blocks
	commands []*command.Command // each different command once
	argv     [][]byte           // reused by requests
}

// push adds a copy of a request.
func (q *queue) push(h *zmalloc.Heap, cmd *command.Command, args [][]byte) {
	index := slices.Index(q.commands, cmd)
	if index < 0 {
		index = len(q.commands)
		q.commands = append(q.commands, cmd)
	}
	size := 2 * fieldSize
	for _, arg := range args {
		size += fieldSize + len(arg)
	}
	record := appendField(q.reserve(h, size), index)
	record = appendField(record, len(args))
	for _, arg := range args {
		record = append(appendField(record, len(arg)), arg...)
	}
}

// reserve returns an empty slice with room for size bytes, at the end of the queue.
func (q *queue) reserve(h *zmalloc.Heap, size int) []byte {
	if size > len(q.room) {
		if last := q.blocks.Tail(); last != nil {
			last.Truncate(len(last.Value()) - len(q.room))
		}
		block := q.blocks.Reserve(h, max(size, minBlock, min(q.bytes, maxBlock)))
		q.room = block.Value()
		q.bytes += block.MemoryUsage(h)
	}
	reserved := q.room[:0:size]
	if size == len(q.room) {
		q.room = nil // an empty slice could point past the block
	} else {
		q.room = q.room[size:]
	}
	return reserved
}

// requests yields the queued requests in order. The slice Args is valid until the
// next request, and the bytes of the arguments until the queue is cleared.
func (q *queue) requests() iter.Seq2[int, command.Request] {
	return func(yield func(int, command.Request) bool) {
		argv, position := q.argv, 0
		q.argv = nil // the loop's body may walk the queue too
		defer func() {
			if cap(argv) <= maxKeptArgs {
				q.argv = argv
			}
		}()
		for block := q.blocks.Head(); block != nil; block = block.Next() {
			records := block.Value()
			if block.Next() == nil {
				records = records[:len(records)-len(q.room)]
			}
			for len(records) > 0 {
				var cmd *command.Command
				cmd, argv, records = q.decode(records, argv[:0])
				if !yield(position, command.Request{Command: cmd, Args: argv[:len(argv):len(argv)]}) {
					return
				}
				position++
			}
		}
	}
}

// decode reads the first request of records, and appends its arguments to argv.
func (q *queue) decode(records []byte, argv [][]byte) (cmd *command.Command, args [][]byte, rest []byte) {
	index, rest := cutField(records)
	argc, rest := cutField(rest)
	args = slices.Grow(argv, argc)
	for range argc {
		length, tail := cutField(rest)
		args, rest = append(args, tail[:length:length]), tail[length:]
	}
	return q.commands[index], args, rest
}

func appendField(record []byte, n int) []byte {
	return binary.LittleEndian.AppendUint32(record, uint32(n))
}

func cutField(record []byte) (n int, rest []byte) {
	return int(binary.LittleEndian.Uint32(record)), record[fieldSize:]
}

// clear frees the requests (freeClientMultiState).
func (q *queue) clear(h *zmalloc.Heap) {
	clear(q.argv[:cap(q.argv)])
	q.room, q.bytes, q.commands = nil, 0, q.commands[:0]
	q.blocks.Free(h)
}
