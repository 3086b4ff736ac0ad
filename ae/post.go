package ae

import (
	"os"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// Post makes the loop call proc on its own goroutine, in a later turn of Main. Functions run
// in the order in which they were posted. Any goroutine may call Post, and it never
// waits for the loop. After Close it does nothing.
func (l *Loop) Post(proc func()) { l.mailbox.put(&l.mailbox.queue, proc) }

// PostAsFileEvent is Post for a function that may run wherever a file event may, which
// includes ProcessFileEvents. Such functions keep their order only among themselves.
func (l *Loop) PostAsFileEvent(proc func()) { l.mailbox.put(&l.mailbox.events, proc) }

// processPosted runs the functions that were posted before it began. Those that they
// post themselves wait for the next turn.
func (l *Loop) processPosted() {
	m := &l.mailbox
	if !m.noticed {
		return
	}
	if len(m.taken) == 0 {
		m.take()
	}
	for len(m.taken) > 0 && !l.stop {
		proc := m.taken[0]
		m.taken[0] = nil
		m.taken = m.taken[1:]
		proc()
	}
	m.noticed = m.waiting()
}

// mailbox carries functions from other goroutines to the loop. Adding a function to an empty
// queue also writes a byte to a pipe. That wakes the loop, which watches the pipe.
type mailbox struct {
	readEnd, writeEnd int

	mu     sync.Mutex
	queue  []func() // of Post
	events []func() // of PostAsFileEvent
	closed bool

	// Only the loop touches these.
	noticed bool     // functions are waiting, so the poll must not sleep
	taken   []func() // out of the queue and not yet run
}

func (m *mailbox) open() error {
	// Not every system has pipe2. The lock keeps a child from starting between the calls.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	var ends [2]int
	if err := unix.Pipe(ends[:]); err != nil {
		return os.NewSyscallError("pipe", err)
	}
	m.readEnd, m.writeEnd = ends[0], ends[1]
	for _, fd := range ends {
		unix.CloseOnExec(fd)
		if err := unix.SetNonblock(fd, true); err != nil {
			m.close()
			return os.NewSyscallError("fcntl", err)
		}
	}
	return nil
}

func (m *mailbox) close() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.closed {
		m.closed, m.queue, m.events = true, nil, nil
		_ = unix.Close(m.readEnd)
		_ = unix.Close(m.writeEnd)
	}
}

func (m *mailbox) put(queue *[]func(), proc func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return
	}
	*queue = append(*queue, proc)
	if len(*queue) == 1 {
		// This fails only if the pipe is full, and then the loop wakes anyway.
		_, _ = unix.Write(m.writeEnd, []byte{0})
	}
}

// notice is the pipe's read handler. It does not run the functions of Post, because
// ProcessFileEvents may call it in the middle of another handler. processPosted runs them.
func (m *mailbox) notice() {
	var drain [64]byte
	_, _ = unix.Read(m.readEnd, drain[:])
	m.noticed = true

	m.mu.Lock()
	events := m.events
	m.events = nil
	m.mu.Unlock()
	for _, proc := range events {
		proc()
	}
}

func (m *mailbox) take() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.taken, m.queue = m.queue, nil
}

func (m *mailbox) waiting() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.taken)+len(m.queue) > 0
}
