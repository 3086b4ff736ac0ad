// Package lab runs the servers that rubric-study shows, types into them and looks
// at them. A scratch server is a real process: this executable, started again.
package lab

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/rubricdb/rubric/internal/sys/freeport"
)

const dirPattern = "rubric-study-*"

var (
	errClosed = errors.New("these servers have been stopped")

	// A line may start with the name of the server that it is for.
	promptPattern = regexp.MustCompile(`^\s*([a-z][a-z0-9]*)>\s*`)
)

// A Spec describes a scratch server.
type Spec struct {
	Name     string `json:"name"`
	Sentinel bool   `json:"sentinel,omitempty"`
	Cluster  bool   `json:"cluster,omitempty"`
	// Config is lines for its file, in which {password} stands for the lab's. Here and
	// in commands, {name} is the port of the server with that name, and {name.bus} and
	// {name.id} are a cluster node's bus port and id.
	Config []string `json:"config,omitempty"`
}

// A Lab is a few servers, of which the first is the default. Its methods may be
// called from any goroutine, and take turns.
type Lab struct {
	mu       sync.Mutex
	servers  []*server
	closed   bool
	dir      string // empty if the server is not the lab's own
	password string
}

// Start starts scratch servers in a new temporary directory.
func Start(ctx context.Context, specs ...Spec) (*Lab, error) {
	temp, err := filepath.Abs(os.TempDir()) // the servers start in other directories
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(temp, dirPattern)
	if err != nil {
		return nil, err
	}
	l := &Lab{dir: dir, password: rand.Text()}
	if err := l.start(ctx, specs); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

func (l *Lab) start(ctx context.Context, specs []Spec) error {
	for _, spec := range specs {
		reserved, err := freeport.Reserve()
		if err != nil {
			return err
		}
		s := newServer(spec.Name, reserved.Addr(), "", l.password, nil)
		s.scratch = &scratch{port: reserved, dir: filepath.Join(l.dir, spec.Name), sentinel: spec.Sentinel}
		l.servers = append(l.servers, s)
		if spec.Cluster {
			s.scratch.bus, err = freeport.Reserve()
			if err != nil {
				return err
			}
		}
	}
	for i, s := range l.servers {
		config := strings.ReplaceAll(l.fillIn(strings.Join(specs[i].Config, "\n")), "{password}", l.password)
		if err := s.scratch.configure(l.password, config); err != nil {
			return err
		}
		if err := s.scratch.start(ctx); err != nil {
			return err
		}
		if specs[i].Cluster {
			id, err := s.observe(ctx, "CLUSTER", "MYID")
			if err != nil {
				return err
			}
			s.scratch.nodeID = id.Text
		}
	}
	return nil
}

// Connect returns a lab of one server that somebody else runs. It uses TLS unless secure is nil.
func Connect(ctx context.Context, address, user, password string, secure *tls.Config) (*Lab, error) {
	s := newServer("server", address, user, password, secure)
	l := &Lab{servers: []*server{s}}
	if _, err := s.observe(ctx, "INSPECT", "HEAP"); err != nil {
		l.Close()
		return nil, fmt.Errorf("cannot inspect the server at %s: %w", address, err)
	}
	return l, nil
}

// Close kills the scratch servers and removes their files.
func (l *Lab) Close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return
	}
	l.closed = true
	for _, s := range l.servers {
		s.disconnect()
		if s.scratch != nil {
			s.scratch.close()
		}
	}
	if l.dir != "" {
		os.RemoveAll(l.dir)
	}
}

// Names returns the names of the servers.
func (l *Lab) Names() (names []string) {
	for _, s := range l.servers {
		names = append(names, s.name)
	}
	return names
}

// Access returns how another client reaches the first scratch server.
func (l *Lab) Access() (port int, password string) {
	return l.servers[0].scratch.port.Number, l.password
}

// fillIn replaces the placeholders that [Spec] describes.
func (l *Lab) fillIn(text string) string {
	for _, s := range l.servers {
		text = strings.ReplaceAll(text, "{"+s.name+"}", s.scratch.port.String())
		if bus := s.scratch.bus; bus != nil {
			text = strings.NewReplacer("{"+s.name+".bus}", bus.String(), "{"+s.name+".id}", s.scratch.nodeID).Replace(text)
		}
	}
	return text
}

// addressee takes the server's name off the start of a line.
func (l *Lab) addressee(line string) (s *server, rest string, err error) {
	if l.closed {
		return nil, "", errClosed
	}
	prompt := promptPattern.FindStringSubmatch(line)
	if prompt == nil {
		return l.servers[0], strings.TrimSpace(line), nil
	}
	i := slices.Index(l.Names(), prompt[1])
	if i < 0 {
		return nil, "", fmt.Errorf("there is no server named %s, only %s", prompt[1], strings.Join(l.Names(), ", "))
	}
	return l.servers[i], line[len(prompt[0]):], nil
}
