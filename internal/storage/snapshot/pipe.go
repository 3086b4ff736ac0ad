package snapshot

import (
	"encoding/binary"
	"errors"
	"os"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/storage/spool"
	"github.com/rubricdb/rubric/zmalloc"
)

// The pipe carries several streams, in frames:
//
//	| lane: 1 byte | length: 8 bytes | bytes |
//
// A file holds one value after another, but the door may have to record a key
// while a large value is half sent. Such keys take the aside lane, and the child
// keeps them in a scratch file until the large value ends. It does the same with
// the tail. So neither waits in the server's memory.
type lane byte

const (
	laneKeys   lane = 'k' // records
	laneAside  lane = 'a' // records that must wait
	laneRejoin lane = 'r' // empty: the records that waited come next
	laneEnd    lane = 'e' // empty: there are no more records
	laneTail   lane = 't' // commands to follow the records
)

const frameHeaderSize = 1 + 8

// A pipe is the server's end, which never blocks.
type pipe struct {
	fd    int // -1 once closed
	queue spool.Queue
	frame []byte // the header of the last frame, while that can still grow
}

func newPipe(h *zmalloc.Heap) (_ *pipe, childEnd *os.File, err error) {
	fd, childEnd, err := openPipe(writingEnd)
	return &pipe{fd: fd, queue: spool.New(h)}, childEnd, err
}

// OutputPipe returns a pipe for Spec.Output, and the server's end of it, which never blocks.
func OutputPipe() (fd int, childEnd *os.File, err error) { return openPipe(readingEnd) }

const readingEnd, writingEnd = 0, 1

func openPipe(serverEnd int) (fd int, childEnd *os.File, err error) {
	var ends [2]int
	syscall.ForkLock.RLock() // or another child could inherit the ends
	if err = unix.Pipe(ends[:]); err == nil {
		unix.CloseOnExec(ends[0])
		unix.CloseOnExec(ends[1])
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return -1, nil, os.NewSyscallError("pipe", err)
	}
	fd, childEnd = ends[serverEnd], os.NewFile(uintptr(ends[1-serverEnd]), "snapshot")
	if err := unix.SetNonblock(fd, true); err != nil {
		return -1, nil, errors.Join(err, unix.Close(fd), childEnd.Close())
	}
	enlargePipe(fd)
	return fd, childEnd, nil
}

// write queues bytes for a lane.
func (p *pipe) write(l lane, b []byte) {
	p.count(l, len(b))
	p.queue.Append(b)
}

// extend queues a few bytes for a lane, and returns them to be filled in.
func (p *pipe) extend(l lane, n int) []byte {
	p.count(l, n)
	return p.queue.Extend(n)
}

func (p *pipe) count(l lane, n int) {
	if p.frame == nil || lane(p.frame[0]) != l {
		p.frame = p.queue.Extend(frameHeaderSize)
		clear(p.frame)
		p.frame[0] = byte(l)
	}
	binary.LittleEndian.PutUint64(p.frame[1:], binary.LittleEndian.Uint64(p.frame[1:])+uint64(n))
}

// flush writes as much as the pipe takes.
func (p *pipe) flush() (err error) {
	p.frame = nil
	written := 0
	for piece := range p.queue.Pieces() {
		var n int
		n, err = unix.Write(p.fd, piece)
		written += max(n, 0)
		if n < len(piece) || written >= pipeSize {
			break
		}
	}
	p.queue.Consume(written)
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR) {
		return nil
	}
	return err
}

func (p *pipe) close() {
	if p.fd != -1 {
		_ = unix.Close(p.fd)
		p.fd = -1
	}
	p.queue.Free()
}

// pipeSize is the room that the pipe is asked to have.
const pipeSize = 1 << 20
