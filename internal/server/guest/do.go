package guest

import (
	"bufio"
	"context"
	"errors"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/engine/reply"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/server"
)

// Do runs one command on a connection of its own. That is a real one, over a pair of
// sockets, so the command passes the same checks as any other and may block.
func (s *Server) Do(ctx context.Context, args []string) (reply.Reply, error) {
	if len(args) == 0 {
		return reply.Reply{}, errors.New("rubric: Do needs a command")
	}
	socket, err := s.connect(ctx)
	if err != nil {
		return reply.Reply{}, err
	}
	defer socket.Close()
	defer context.AfterFunc(ctx, func() { _ = socket.SetDeadline(time.Unix(1, 0)) })()

	request := resp.AppendHeader(nil, '*', int64(len(args)))
	for _, arg := range args {
		request = resp.AppendBulk(request, arg)
	}
	// If this fails because the server has refused the connection, the reply says why.
	_, _ = socket.Write(request)
	answer, err := reply.Read(bufio.NewReader(socket))
	if err != nil && ctx.Err() != nil {
		return reply.Reply{}, ctx.Err()
	}
	if err == nil {
		return answer, nil
	}
	// The server closes its clients when it stops, and a client can be killed.
	if err := s.Control(ctx, func(*server.Server) {}); err != nil {
		return reply.Reply{}, err
	}
	return reply.Reply{}, errors.New("rubric: the server closed the connection without a reply")
}

// connect has the loop make the sockets, so that none is left open if the server stops first.
func (s *Server) connect(ctx context.Context) (*os.File, error) {
	type outcome struct {
		socket *os.File
		err    error
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	handOver := make(chan outcome)
	s.inner.PostUrgently(func() {
		own, host, err := socketPair()
		select {
		case handOver <- outcome{host, err}:
		case <-ctx.Done():
			host.Close()
		}
		if err == nil {
			s.inner.Connect(own)
		}
	})
	select {
	case o := <-handOver:
		return o.socket, o.err
	case <-s.done:
		return nil, ErrStopped
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func socketPair() (own int, host *os.File, err error) {
	syscall.ForkLock.RLock() // or a child of the program could inherit the sockets
	defer syscall.ForkLock.RUnlock()
	ends, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	if err != nil {
		return -1, nil, os.NewSyscallError("socketpair", err)
	}
	for _, fd := range ends {
		unix.CloseOnExec(fd)
		_ = unix.SetNonblock(fd, true) // it cannot fail on a new socket
	}
	return ends[0], os.NewFile(uintptr(ends[1]), "rubric"), nil
}
