// Package guest runs a server inside another program. It is to the packages rubric and
// rubrictest what package launch is to rubric-server, and touches nothing that belongs
// to the process.
package guest

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/server"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/freeport"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// ErrStopped is the error of a request to a server that has stopped.
var ErrStopped = errors.New("rubric: the server has stopped")

// Options say how to start a server.
type Options struct {
	ConfigFile string
	Settings   []config.Pair
	Logger     *slog.Logger // or nil
	Sentinel   bool
	// NewCluster says that the node starts together with all others of its cluster, so
	// that none can have replaced it. It then serves at once.
	NewCluster bool
	// Time, unless zero, is what the time of the data starts at.
	Time         time.Time
	ClockStopped bool
}

// A Server is one that runs on a goroutine of its own.
type Server struct {
	inner    *server.Server
	addr     string
	releases []func() // of the ports and the directory, for when it has stopped

	done chan struct{}
	err  error // may be read once done is closed
}

// Start returns when the server has loaded its data and listens.
func Start(ctx context.Context, opts Options) (*Server, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s, ready := &Server{done: make(chan struct{})}, make(chan struct{})
	if err := s.prepare(opts, func() { close(ready) }); err != nil {
		s.release()
		return nil, err
	}
	go func() {
		defer close(s.done)
		defer s.release()
		s.err = s.inner.Run()
	}()
	select {
	case <-ready:
		return s, nil
	case <-s.done:
		return nil, cmp.Or(s.err, ErrStopped)
	case <-ctx.Done():
		return nil, errors.Join(ctx.Err(), s.Close())
	}
}

func (s *Server) prepare(opts Options, ready func()) error {
	cfg, notes, err := s.loadConfig(opts)
	if err != nil {
		return err
	}
	log, err := logging.ToSlog(cmp.Or(opts.Logger, slog.New(slog.DiscardHandler)), cfg.LogLevel.String(), cfg.LogStyle)
	if err != nil {
		return err
	}
	for _, note := range append(notes, dropProcessSettings(cfg)...) {
		log.Noticef("%s", note)
	}
	fs, err := s.claimDir(cfg)
	if err != nil {
		return err
	}
	s.addr = addressOf(cfg)
	sys := server.System{FS: fs, Spawn: snapshot.SpawnGoroutine(fs), Clock: clock.New(), Ready: ready}
	if !opts.Time.IsZero() {
		sys.Clock.SetDataTime(opts.Time, opts.ClockStopped)
	}
	s.inner, err = server.New(cfg, log, sys)
	return err
}

func (s *Server) loadConfig(opts Options) (*config.Config, []string, error) {
	port, err := s.reservePort()
	if err != nil {
		return nil, nil, err
	}
	defaults := []config.Pair{{Name: "bind", Value: "127.0.0.1"}, {Name: "port", Value: strconv.Itoa(port)}}
	cfg, notes, err := config.LoadGuest(defaults, opts.ConfigFile, opts.Settings, opts.Sentinel)
	if err != nil {
		return nil, nil, err
	}
	if !opts.Sentinel {
		cfg.File = "" // or CONFIG REWRITE would put the free port, and more, into the program's file
	}
	cfg.Cluster.Founding = opts.NewCluster
	if cfg.Cluster.Enabled && cfg.Cluster.Port == 0 && cfg.Port == port {
		cfg.Cluster.Port, err = s.reservePort() // the one 10000 above may be taken, or not exist
	}
	return cfg, notes, err
}

func (s *Server) reservePort() (int, error) {
	port, err := freeport.Reserve()
	if err != nil {
		return 0, err
	}
	s.releases = append(s.releases, port.Close)
	return port.Number, nil
}

// dropProcessSettings clears the settings that are about a server's own process, and
// returns a line for the log if there were any.
func dropProcessSettings(cfg *config.Config) (notes []string) {
	if cfg.Daemonize || cfg.PidFile != "" || cfg.LogFile != "" || cfg.Supervised != config.SupervisedNo {
		notes = []string{"daemonize, pidfile, logfile and supervised have no effect inside another program"}
	}
	cfg.Daemonize, cfg.PidFile, cfg.LogFile, cfg.Supervised = false, "", "", config.SupervisedNo
	return notes
}

// claimDir returns the file system for the server's directory, or for its lack of one.
func (s *Server) claimDir(cfg *config.Config) (vfs.FS, error) {
	dir := cfg.Dir
	cfg.OnChange(func() error {
		if cfg.Dir != dir {
			return errors.New("a server inside another program keeps its directory")
		}
		return nil
	}, "dir")
	if dir == "" {
		needsDir := func() error {
			if cfg.AppendOnly || len(cfg.Save) > 0 || cfg.Cluster.Enabled {
				return errors.New("appendonly, save and cluster-enabled need a directory, and this server has none")
			}
			return nil
		}
		cfg.OnChange(needsDir, "appendonly", "save")
		return new(vfs.Scratch), needsDir()
	}
	unlock, err := vfs.LockDir(dir, true)
	if err != nil {
		return nil, err
	}
	s.releases = append(s.releases, unlock)
	return vfs.OS{}, nil
}

func addressOf(cfg *config.Config) string {
	if cfg.MainPort() == 0 || len(cfg.Bind) == 0 {
		return cfg.UnixSocket
	}
	host := strings.TrimPrefix(cfg.Bind[0], "-")
	switch host {
	case "*", "0.0.0.0":
		host = "127.0.0.1"
	case "::*", "::":
		host = "::1"
	}
	return net.JoinHostPort(host, strconv.Itoa(cfg.MainPort()))
}

func (s *Server) release() {
	for _, release := range s.releases {
		release()
	}
}

// Addr returns where the server began to listen.
func (s *Server) Addr() string { return s.addr }

// Done is closed when the server has stopped and has released everything.
func (s *Server) Done() <-chan struct{} { return s.done }

// Close shuts the server down, unless it has stopped already, and returns why it failed.
func (s *Server) Close() error {
	s.inner.RequestShutdown()
	<-s.done
	return s.err
}

// Kill is Close without any saving, as if the server's process were killed.
func (s *Server) Kill() error {
	s.inner.RequestKill()
	<-s.done
	return s.err
}

// Control calls f on the server's loop, and waits for that.
func (s *Server) Control(ctx context.Context, f func(*server.Server)) error {
	called := make(chan struct{})
	s.inner.Post(func() {
		f(s.inner)
		close(called)
	})
	select {
	case <-called:
		return nil
	case <-s.done:
		return ErrStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}
