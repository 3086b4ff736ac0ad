package sequence

import (
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/server"
	"github.com/rubricdb/rubric/internal/storage/snapshot/snapshottest"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/sys/vfs/vfstest"
	"github.com/rubricdb/rubric/tests/differential"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

const (
	// Small limits, so that short sequences meet every encoding.
	maxEntries, maxValue = 8, 16
	// shutdown is the name of SHUTDOWN, which a sequence is not to find.
	shutdown = "end-of-the-sequence"
	// pause is how long a reply may take before the client is looked after.
	pause = time.Millisecond
)

// confinement takes all but a list of commands out of the table, which holds for
// scripts too. None of the rest can open a connection or name a file.
func confinement(t testing.TB) []config.Rename {
	allowed := slices.Concat(differential.CommandNames(), strings.Fields(`multi exec discard watch unwatch function
		fcall fcall_ro subscribe psubscribe ssubscribe unsubscribe punsubscribe sunsubscribe publish spublish pubsub
		hello reset info memory inspect save bgsave bgrewriteaof shutdown waitaof hotkeys commandlog
		hexpire hpexpire hexpireat hpexpireat httl hpttl hexpiretime hpexpiretime hpersist hsetex hgetex hgetdel`))
	renames := []config.Rename{{From: "shutdown", To: shutdown}}
	s := start(t, renames)
	defer s.stop()
	for _, name := range s.ask("COMMAND", "LIST").Strings() {
		if name == "pfselftest" || !slices.Contains(allowed, name) && name != shutdown && !strings.Contains(name, "|") {
			renames = append(renames, config.Rename{From: name})
		}
	}
	return renames
}

// A subject is a server with only a Unix socket, whose children are goroutines.
type subject struct {
	t       testing.TB
	socket  string
	ended   chan error
	control *harness.Conn

	conn    *harness.Conn // of the current client
	replied chan struct{}
	conns   []*harness.Conn
	reading sync.WaitGroup
}

func settings(dir string, renames []config.Rename) (*config.Config, error) {
	cfg, _, err := config.Load(strings.Fields(`--port 0 --busy-reply-threshold 2 --proto-max-bulk-len 1mb
		--maxmemory 16mb --maxmemory-policy allkeys-lfu --notify-keyspace-events KEA --stream-node-max-entries 4
		--hash-max-listpack-entries 8 --zset-max-listpack-entries 8 --set-max-intset-entries 8 --list-max-ziplist-entries 8
		--hash-max-listpack-value 16 --zset-max-listpack-value 16 --hll-sparse-max-bytes 64`), nil)
	if err != nil {
		return nil, err
	}
	cfg.Dir, cfg.UnixSocket, cfg.Save, cfg.RenamedCommands = dir, filepath.Join(dir, "socket"), nil, renames
	return cfg, nil
}

func start(t testing.TB, renames []config.Rename) *subject {
	dir, err := os.MkdirTemp("", "rubric") // t.TempDir is too long for a socket
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	cfg, err := settings(dir, renames)
	if err != nil {
		t.Fatal(err)
	}
	disk := vfstest.New()
	srv, err := server.New(cfg, logging.Discard(), server.System{FS: disk, Spawn: (&snapshottest.Spawner{FS: disk}).Spawn})
	if err != nil {
		t.Fatal(err)
	}
	s := &subject{t: t, socket: cfg.UnixSocket, ended: make(chan error, 1)}
	s.control = s.dial()
	go func() {
		err := srv.Run()
		s.ended <- err
		if err != nil {
			s.control.Close() // a crashed server leaves its sockets open
		}
	}()
	s.connect()
	return s
}

func (s *subject) dial() *harness.Conn {
	conn, err := harness.Dial("unix", s.socket)
	if err != nil {
		s.t.Fatal(err)
	}
	s.conns = append(s.conns, conn)
	return conn
}

// connect makes a new client the current one. The others stay as they are.
func (s *subject) connect() {
	conn, replied := s.dial(), make(chan struct{}, 1)
	s.conn, s.replied = conn, replied
	s.reading.Go(func() {
		_, err := conn.Read()
		for ; err == nil; _, err = conn.Read() {
			select {
			case replied <- struct{}{}:
			default:
			}
		}
		var closed *net.OpError
		if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) && !errors.As(err, &closed) {
			s.t.Errorf("a malformed reply: %v", err)
		}
	})
}

// ask returns the zero Reply if the server has crashed.
func (s *subject) ask(args ...string) harness.Reply {
	reply, _ := s.control.Do(args...)
	return reply
}

func (s *subject) repliesSoon() bool {
	select {
	case <-s.replied:
		return true
	case <-time.After(pause):
		return false
	}
}

// run sends a command, and reports whether the sequence can go on. A slow script
// is killed. A blocked client is left waiting, for later commands to serve.
func (s *subject) run(args []string) bool {
	if s.conn.SendRaw(harness.Encode(args)) != nil {
		return false
	}
	if s.repliesSoon() {
		return true
	}
	reply := s.ask("SCRIPT", "KILL")
	if strings.HasPrefix(reply.Text, "BUSY") {
		reply = s.ask("FUNCTION", "KILL")
	}
	if reply.Raw == "" || strings.HasPrefix(reply.Text, "UNKILLABLE") {
		return false
	}
	if !s.repliesSoon() {
		s.connect()
	}
	return true
}

// stop has the server audit itself and empty its heap, with its clients still there.
func (s *subject) stop() {
	_ = s.control.SendRaw(harness.Encode([]string{shutdown, "NOSAVE"})) // It fails after a crash, which is told below.
	select {
	case err := <-s.ended:
		if err != nil {
			s.t.Error(err)
		}
	case <-time.After(harness.Patience):
		s.t.Error("the server hangs")
	}
	for _, conn := range s.conns {
		conn.Close()
	}
	s.reading.Wait()
}
