package server

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

const patience = 20 * time.Second

// socketConfig returns the settings of a server with only a Unix socket, whose
// path must be shorter than t.TempDir's.
func socketConfig(t *testing.T) *config.Config {
	dir, err := os.MkdirTemp("", "rubric")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	cfg := config.Default()
	cfg.Dir, cfg.Port, cfg.UnixSocket, cfg.Save = dir, 0, filepath.Join(dir, "socket"), nil
	return cfg
}

// A session is a running server and a connection to it.
type session struct {
	t       *testing.T
	conn    net.Conn
	replies *bufio.Reader
	stop    func()
}

func start(t *testing.T, cfg *config.Config) session { return startOn(t, cfg, OS()) }

func startOn(t *testing.T, cfg *config.Config, sys System) session {
	s, err := New(cfg, logging.Discard(), sys)
	if err != nil {
		t.Fatal(err)
	}
	path, done := cfg.UnixSocket, make(chan error)
	go func() { done <- s.Run() }()
	stop := sync.OnceFunc(func() {
		s.Signals() <- syscall.SIGTERM
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(stop)
	conn, err := net.Dial("unix", path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(patience)); err != nil {
		t.Fatal(err)
	}
	return session{t, conn, bufio.NewReader(conn), stop}
}

// do returns the content of a bulk reply, or else the first line.
func (s session) do(request string) string {
	s.t.Helper()
	fmt.Fprintf(s.conn, "%s\r\n", request)
	line, err := s.replies.ReadString('\n')
	if n, _ := strconv.Atoi(strings.TrimSpace(strings.TrimPrefix(line, "$"))); n > 0 && line[0] == '$' {
		bulk := make([]byte, n+2)
		_, err = io.ReadFull(s.replies, bulk)
		line = string(bulk)
	}
	if err != nil {
		s.t.Fatalf("%s: %v", request, err)
	}
	return strings.TrimSpace(line)
}

func (s session) expect(request, want string) {
	s.t.Helper()
	if got := s.do(request); got != want {
		s.t.Errorf("%s: got %q, want %q", request, got, want)
	}
}

func (s session) info(field string) string {
	_, rest, _ := strings.Cut(s.do("INFO"), "\n"+field+":")
	value, _, _ := strings.Cut(rest, "\r")
	return value
}

// awaitInfo fails at the connection's deadline.
func (s session) awaitInfo(field, want string) {
	tick := time.NewTicker(5 * time.Millisecond)
	defer tick.Stop()
	for s.info(field) != want {
		<-tick.C
	}
}

func TestServersInOneProcessShareNothing(t *testing.T) {
	renamed := socketConfig(t)
	renamed.RenamedCommands = []config.Rename{{From: "get", To: "fetch"}}
	a, b := start(t, socketConfig(t)), start(t, renamed)
	a.expect("SET k a", "+OK")
	b.expect("FETCH k", "$-1")
	b.expect("SET k b", "+OK")
	a.expect("GET k", "a")
	if a.info("run_id") == b.info("run_id") || a.info("keyspace_misses") != "0" || b.info("keyspace_misses") != "1" {
		t.Error("they share an identity or statistics")
	}
	a.stop()
	b.expect("FETCH k", "b")
}

func TestTheCronExpiresKeysAndFreesGarbage(t *testing.T) {
	s := start(t, socketConfig(t))
	for i := range 200 {
		s.expect(fmt.Sprintf("SET volatile%d v PX 1", i), "+OK")
		s.expect(fmt.Sprintf("SADD big member%d", i), ":1")
	}
	s.expect("UNLINK big", ":1")
	s.awaitInfo("expired_keys", "200")
	s.awaitInfo("lazyfreed_objects", "1")
	s.expect("DBSIZE", ":0")
}

func TestShutdownAnswersWhatCameBeforeAndRunsNothingAfter(t *testing.T) {
	cfg := socketConfig(t)
	s := start(t, cfg)
	fmt.Fprint(s.conn, "PING\r\nSHUTDOWN NOSAVE\r\nPING\r\n")
	if got, err := io.ReadAll(s.replies); string(got) != "+PONG\r\n" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	s.stop()
	if _, err := os.Stat(cfg.UnixSocket); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the socket is still there: %v", err)
	}
}

func TestNewRefusesWhatCannotWork(t *testing.T) {
	taken := socketConfig(t)
	path := taken.UnixSocket
	first := start(t, taken)
	for want, spoil := range map[string]func(*config.Config){
		"listen nowhere":            func(cfg *config.Config) { cfg.UnixSocket = "" },
		"cannot listen on the Unix": func(cfg *config.Config) { cfg.UnixSocket = path },
		"no such command":           func(cfg *config.Config) { cfg.RenamedCommands = []config.Rename{{From: "nosuch"}} },
	} {
		cfg := socketConfig(t)
		spoil(cfg)
		if _, err := New(cfg, logging.Discard(), OS()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := os.Stat(path); err != nil {
		t.Errorf("the first server lost its socket: %v", err)
	}
	first.expect("PING", "+PONG")
}
