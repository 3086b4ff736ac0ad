// Package rubric runs a Rubric server inside a Go program. It is the same server as
// rubric-server, with persistence and replication, and any Redis client can connect to it.
//
//	server, err := rubric.Start(ctx, rubric.Options{Dir: dir, Settings: map[string]string{"appendonly": "yes"}})
//	if err != nil {
//		return err
//	}
//	defer server.Close()
//	client := redis.NewClient(&redis.Options{Addr: server.Addr()})
//
// The server changes nothing that belongs to the process: no signal handler, working
// directory, limit or setting of the collector. It never exits the program, and never
// starts it again. Any number of servers can run in one program.
//
// Its data lives outside the Go heap, so GOMEMLIMIT does not bound it: the setting
// maxmemory does. For tests, see package rubrictest.
package rubric

import (
	"context"
	"log/slog"
	"maps"
	"path/filepath"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/server/guest"
)

// Options say how to start a server. With the zero value it listens on a free port of
// 127.0.0.1, writes no file and logs nothing.
type Options struct {
	// Dir is the directory for the server's files. It must exist, and no other server may
	// be using it. Without one, here or as the setting dir, the data is in memory only.
	Dir string
	// ConfigFile is the path of a redis.conf. The other options take precedence over it.
	ConfigFile string
	// Settings are names and values as CONFIG SET takes them, such as "maxmemory": "1gb".
	Settings map[string]string
	// UnixSocket is the path of a Unix socket to listen on, besides the port. To listen
	// there alone, set port to 0.
	UnixSocket string
	// Logger gets the server's log, from the level of the setting loglevel up.
	Logger *slog.Logger
}

// A Server is a running server. Its methods may be called from any goroutine.
type Server guest.Server

// ErrStopped is the error of Do if the server has stopped, or stops before it replies.
var ErrStopped = guest.ErrStopped

// Start starts a server, and returns once it has loaded its data and listens. The context
// bounds only that: a server that has started runs until Close.
func Start(ctx context.Context, opts Options) (*Server, error) {
	var settings []config.Pair
	for _, name := range slices.Sorted(maps.Keys(opts.Settings)) {
		settings = append(settings, config.Pair{Name: name, Value: opts.Settings[name]})
	}
	for _, path := range []config.Pair{{Name: "dir", Value: opts.Dir}, {Name: "unixsocket", Value: opts.UnixSocket}} {
		if path.Value == "" {
			continue
		}
		absolute, err := filepath.Abs(path.Value)
		if err != nil {
			return nil, err
		}
		settings = append(settings, config.Pair{Name: path.Name, Value: absolute})
	}
	s, err := guest.Start(ctx, guest.Options{ConfigFile: opts.ConfigFile, Settings: settings, Logger: opts.Logger})
	return (*Server)(s), err
}

// Addr returns the host and port that the server listened on at its start. If it has only
// a Unix socket, that is the socket's path.
func (s *Server) Addr() string { return (*guest.Server)(s).Addr() }

// Do runs a command and returns its reply. An error reply is returned as an Error.
//
// Each call is like a new connection of the default user that needs no password, so
// SELECT, MULTI and SUBSCRIBE last no longer than the call. A command that blocks waits
// until the context ends. If the context ends first, the command may still have run.
func (s *Server) Do(ctx context.Context, args ...string) (Reply, error) {
	answer, err := (*guest.Server)(s).Do(ctx, args)
	if err != nil {
		return Reply{}, err
	}
	r := Reply{answer}
	return r, r.Err()
}

// Done returns a channel that is closed when the server has stopped: by Close, by a
// client's SHUTDOWN, or by a fault. Close then tells which.
func (s *Server) Done() <-chan struct{} { return (*guest.Server)(s).Done() }

// Close shuts the server down as SHUTDOWN does: it waits for replicas that are behind,
// syncs the AOF and, if there are save points, saves. It returns when the server has given
// back its descriptors and its memory, and it may be called again.
//
// The server stops even if saving fails. The error is then that failure, or the fault that
// had stopped the server before.
func (s *Server) Close() error { return (*guest.Server)(s).Close() }
