package snapshot

import (
	"encoding/binary"
	"errors"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/storage/spool"
	"github.com/rubricdb/rubric/zmalloc"
)

// The pipe carries several streams, in frames:
//
//	| lane: 1 byte | bin: 4 bytes | length: 8 bytes | bytes |
//
// Records whose turn in the file has yet to come take the aside lane, and the child
// keeps them in a scratch file (see recorder). It does the same with the tail. So
// neither waits in the server's memory.
type lane byte

const (
	laneKeys   lane = 'k' // records
	laneAside  lane = 'a' // records, or parts of one, to be kept in a bin
	laneRejoin lane = 'r' // empty: the content of a bin comes next in the file
	laneEnd    lane = 'e' // empty: there are no more records
	laneTail   lane = 't' // commands to follow the records
)

// A bin numbers one of the places where the child sets records aside.
type bin uint32

// A route says where the bytes of a frame go.
type route struct {
	lane lane
	bin  bin
}

var toFile = route{lane: laneKeys}

func aside(b bin) route { return route{laneAside, b} }

const frameHeaderSize = 1 + 4 + 8

// A pipe is the server's end, which never blocks.
type pipe struct {
	fd     int // -1 once closed
	queue  spool.Queue
	route  route  // of the last frame
	length []byte // in that frame's header, while the frame can still grow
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

// write queues bytes.
func (p *pipe) write(to route, b []byte) {
	p.count(to, len(b))
	p.queue.Append(b)
}

// extend queues a few bytes, and returns them to be filled in.
func (p *pipe) extend(to route, n int) []byte {
	p.count(to, n)
	return p.queue.Extend(n)
}

// rejoin has the child write the content of a bin to the file.
func (p *pipe) rejoin(b bin) { p.count(route{laneRejoin, b}, 0) }

// count adds n bytes to the last frame, or to a new one if that has another route.
func (p *pipe) count(to route, n int) {
	if p.length == nil || p.route != to {
		header := p.queue.Extend(frameHeaderSize)
		clear(header)
		header[0] = byte(to.lane)
		binary.LittleEndian.PutUint32(header[1:], uint32(to.bin))
		p.route, p.length = to, header[5:]
	}
	binary.LittleEndian.PutUint64(p.length, binary.LittleEndian.Uint64(p.length)+uint64(n))
}

// flush writes as much as the pipe takes, up to about its size.
func (p *pipe) flush() (full bool, err error) {
	p.length = nil
	written := 0
	for piece := range p.queue.Pieces() {
		var n int
		n, err = unix.Write(p.fd, piece)
		written += max(n, 0)
		full = n < len(piece)
		if full || written >= pipeSize {
			break
		}
	}
	p.queue.Consume(written)
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR) {
		return full, nil
	}
	return full, err
}

// awaitRoom blocks until the pipe has room, for at most that long.
func (p *pipe) awaitRoom(limit time.Duration) (hasRoom bool) {
	n, err := unix.Poll([]unix.PollFd{{Fd: int32(p.fd), Events: unix.POLLOUT}}, int(limit.Milliseconds()))
	return err == nil && n > 0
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
