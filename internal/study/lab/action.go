package lab

import (
	"context"
	"errors"
	"fmt"
)

var errAction = errors.New("the actions are !kill, !start, !send command and !read")

// act does what no command can.
func (s *server) act(ctx context.Context, args []string) (Reply, error) {
	if s.scratch == nil {
		return Reply{}, errors.New("actions are for scratch servers only")
	}
	var said string
	var err error
	switch name := args[0]; {
	case (name == "!send") != (len(args) > 1):
		err = errAction
	case name == "!start":
		said, err = s.restart(ctx)
	case s.down():
		err = s.errDown()
	case name == "!kill":
		s.scratch.process.kill()
		said = fmt.Sprintf("kill -9 %d", s.scratch.process.cmd.Process.Pid)
	case name == "!send":
		said, err = s.sendSlowly(ctx, args[1:])
	case name == "!read":
		said, err = s.readAtLast(ctx)
	default:
		err = errAction
	}
	return Reply{Kind: '+', Text: said}, err
}

func (s *server) restart(ctx context.Context) (string, error) {
	if !s.down() {
		return "", fmt.Errorf("%s is running already", s.name)
	}
	s.disconnect()
	err := s.scratch.start(ctx)
	return fmt.Sprintf("started as process %d", s.scratch.process.cmd.Process.Pid), err
}

func (s *server) sendSlowly(ctx context.Context, args []string) (string, error) {
	if !s.slow.remote.IsOpen() {
		s.unread = 0
	}
	s.unread++
	return "sent by a client that does not read", s.slow.send(ctx, args)
}

func (s *server) readAtLast(ctx context.Context) (string, error) {
	said := fmt.Sprintf("replies read: %d", s.unread)
	for ; s.unread > 0; s.unread-- {
		if _, err := s.slow.receive(ctx); err != nil {
			s.unread = 0
			return "", err
		}
	}
	return said, nil
}
