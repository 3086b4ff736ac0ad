package lab

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/rubricdb/rubric/internal/engine/remote"
	"github.com/rubricdb/rubric/internal/sys/freeport"
)

// A server is one server of a lab, and the lab's three clients of it.
type server struct {
	name    string
	scratch *scratch // nil if somebody else runs it

	console  conn
	observer conn // it only looks, so it works whatever state the console is in
	slow     conn // it reads its replies only when told to
	unread   int  // how many it owes
}

func newServer(name, address, user, password string, secure *tls.Config) *server {
	options := remote.Options{Address: address, TLS: secure, ConnectTimeout: patience, Timeout: patience, Limits: limits()}
	if user != "" {
		options.Login = []string{user, password}
	} else if password != "" {
		options.Login = []string{password}
	}
	client := func(role string) conn { return conn{remote: remote.Conn{Options: options}, name: "study-" + role} }
	return &server{name: name, console: client("console"), observer: client("observer"), slow: client("slow")}
}

func (s *server) disconnect() {
	s.console.close()
	s.observer.close()
	s.slow.close()
	s.unread = 0
}

// down reports whether a scratch server has ended. Its port is not to be tried then.
func (s *server) down() bool { return s.scratch != nil && !s.scratch.process.running() }

func (s *server) errDown() error {
	return fmt.Errorf("%s is not running: type %s> !start", s.name, s.name)
}

// observe runs a command that changes nothing, and so may be tried again if the
// server turns out to have closed the connection.
func (s *server) observe(ctx context.Context, args ...string) (Reply, error) {
	if s.down() {
		return Reply{}, s.errDown()
	}
	wasOpen := s.observer.remote.IsOpen()
	reply, err := s.observer.ask(ctx, args...)
	if err != nil && wasOpen && !s.observer.remote.IsOpen() && !errors.Is(err, os.ErrDeadlineExceeded) {
		return s.observer.ask(ctx, args...)
	}
	return reply, err
}

// A scratch is what the lab needs to run a server of its own.
type scratch struct {
	port     *freeport.Port
	bus      *freeport.Port // nil unless it is a cluster node
	nodeID   string
	dir      string
	sentinel bool
	process  *process
}

// configure writes the config file, which keeps the password off the command line.
func (s *scratch) configure(password, lines string) error {
	config := fmt.Sprintf("bind 127.0.0.1\nport %s\nrequirepass %s\n", s.port, password)
	if !s.sentinel {
		config += fmt.Sprintf("masterauth %s\nsave \"\"\nenable-debug-command yes\n", password)
	}
	if s.bus != nil {
		config += fmt.Sprintf("cluster-enabled yes\ncluster-port %s\n", s.bus)
	}
	if err := os.Mkdir(s.dir, 0o700); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(s.dir, configFile), []byte(config+lines+"\n"), 0o600)
}

func (s *scratch) start(ctx context.Context) error {
	var args []string
	if s.sentinel {
		args = []string{"--sentinel"}
	}
	p, err := spawn(s.dir, args)
	if err != nil {
		return err
	}
	s.process = p
	return p.awaitReady(ctx)
}

func (s *scratch) close() {
	if s.process != nil {
		s.process.kill()
	}
	if s.bus != nil {
		s.bus.Close()
	}
	s.port.Close()
}
