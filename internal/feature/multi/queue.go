package multi

import (
	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/zmalloc"
)

const (
	// What a queued command and each of its arguments take besides their bytes.
	requestOverhead = 32
	argOverhead     = 24

	// maxKeptArgs is the longest argv that is kept for the next transaction.
	maxKeptArgs = 1024
)

// A queue is the commands of one transaction, the book's multiState.
type queue struct {
	requests []command.Request
	argv     [][]byte    // the Args of all requests
	copies   adlist.List // the bytes of the arguments, one node for each request
}

// push adds a copy of a request, and returns the memory that it takes.
func (q *queue) push(h *zmalloc.Heap, cmd *command.Command, args [][]byte) int {
	size := 0
	for _, arg := range args {
		size += len(arg)
	}
	node := q.copies.Reserve(h, size)
	room, first := node.Value(), len(q.argv)
	for _, arg := range args {
		n := copy(room, arg)
		q.argv, room = append(q.argv, room[:n:n]), room[n:]
	}
	q.requests = append(q.requests, command.Request{Command: cmd, Args: q.argv[first:len(q.argv):len(q.argv)]})
	return node.MemoryUsage(h) + requestOverhead + len(args)*argOverhead
}

func (q *queue) clear(h *zmalloc.Heap) {
	clear(q.requests)
	clear(q.argv)
	q.requests, q.argv = q.requests[:0], q.argv[:0]
	if cap(q.argv) > maxKeptArgs {
		q.requests, q.argv = nil, nil
	}
	q.copies.Free(h)
}
