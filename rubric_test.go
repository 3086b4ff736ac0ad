package rubric_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rubricdb/rubric"
)

func Example() {
	ctx := context.Background()
	server, err := rubric.Start(ctx, rubric.Options{Settings: map[string]string{"maxmemory": "64mb"}})
	if err != nil {
		fmt.Println(err)
		return
	}
	defer server.Close()

	// Any Redis client can connect to server.Addr(). Do needs none.
	_, _ = server.Do(ctx, "RPUSH", "fruit", "apple", "pear")
	fmt.Println(server.Do(ctx, "LRANGE", "fruit", "0", "-1"))
	_, err = server.Do(ctx, "INCR", "fruit")
	fmt.Println(err)
	// Output:
	// [apple pear] <nil>
	// WRONGTYPE Operation against a key holding the wrong kind of value
}

type settings = map[string]string

func start(t *testing.T, opts rubric.Options) *rubric.Server {
	t.Helper()
	s, err := rubric.Start(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func do(t *testing.T, s *rubric.Server, args ...string) string {
	t.Helper()
	reply, err := s.Do(t.Context(), args...)
	if err != nil {
		t.Fatalf("%q: %v", args, err)
	}
	return reply.String()
}

func eventually(t *testing.T, description string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", description)
		}
	}
}

func awaitInfo(t *testing.T, s *rubric.Server, text string) {
	t.Helper()
	eventually(t, "INFO has "+text, func() bool { return strings.Contains(do(t, s, "INFO"), text) })
}

func expectError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("the error is %v, want one with %q", err, text)
	}
}

func TestDataOutlivesTheServerInEachKindOfFile(t *testing.T) {
	for name, c := range map[string]struct {
		settings   settings
		background string
	}{
		"the last snapshot": {nil, ""},
		"BGSAVE":            {settings{"save": ""}, "BGSAVE"},
		"a rewritten AOF":   {settings{"save": "", "appendonly": "yes"}, "BGREWRITEAOF"},
	} {
		t.Run(name, func(t *testing.T) {
			opts := rubric.Options{Dir: t.TempDir(), Settings: c.settings}
			s := start(t, opts)
			do(t, s, "SET", "k", "v")
			if c.background != "" {
				do(t, s, c.background)
				eventually(t, "it has ended", func() bool { return !strings.Contains(do(t, s, "INFO", "persistence"), "_in_progress:1") })
			}
			_, err := rubric.Start(t.Context(), opts)
			expectError(t, err, "another server is using the directory")
			if err := errors.Join(s.Close(), s.Close()); err != nil {
				t.Fatal(err)
			}
			if got := do(t, start(t, opts), "GET", "k"); got != "v" {
				t.Errorf("after a restart the key is %q", got)
			}
		})
	}
}

func TestWithoutADirNoFileIsReadOrWritten(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("dump.rdb", []byte("not a dump"), 0o600); err != nil {
		t.Fatal(err)
	}
	master := start(t, rubric.Options{Settings: settings{"repl-diskless-sync": "no"}})
	do(t, master, "SET", "k", "v")
	replica := start(t, rubric.Options{Settings: settings{"replicaof": strings.Replace(master.Addr(), ":", " ", 1)}})
	awaitInfo(t, replica, "master_link_status:up")
	if got := do(t, replica, "GET", "k"); got != "v" {
		t.Errorf("the replica has %q", got)
	}
	for _, request := range [][]string{{"SAVE"}, {"CONFIG", "SET", "appendonly", "yes"}, {"CONFIG", "SET", "save", "1 1"}} {
		if _, err := master.Do(t.Context(), request...); err == nil {
			t.Errorf("%q seems to have worked", request)
		}
	}
	_, err := rubric.Start(t.Context(), rubric.Options{Settings: settings{"appendonly": "yes"}})
	expectError(t, err, "need a directory")
	if err := errors.Join(replica.Close(), master.Close()); err != nil {
		t.Error(err)
	}
	if files, _ := os.ReadDir("."); len(files) != 1 {
		t.Errorf("the working directory has %v", files)
	}
}

func TestOptionsOverruleTheFileAndPathsStartAtDir(t *testing.T) {
	dir, log := t.TempDir(), new(bytes.Buffer)
	file, socket := filepath.Join(dir, "redis.conf"), filepath.Join(dir, "s")
	for name, text := range map[string]string{
		"redis.conf": "maxmemory 1mb\nhz 20\naclfile users.acl\npidfile " + filepath.Join(dir, "pid") + "\n",
		"users.acl":  "user default on >secret ~* +@all\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s := start(t, rubric.Options{
		Dir: dir, ConfigFile: file, UnixSocket: socket, Settings: settings{"maxmemory": "8mb", "port": "0"},
		Logger: slog.New(slog.NewTextHandler(log, nil)),
	})
	if got := do(t, s, "CONFIG", "GET", "maxmemory") + do(t, s, "CONFIG", "GET", "hz"); got != "[maxmemory 8388608][hz 20]" {
		t.Errorf("the settings are %s", got)
	}
	stranger, err := net.Dial("unix", s.Addr())
	if err != nil {
		t.Fatal(err)
	}
	defer stranger.Close()
	answer := make([]byte, 7)
	if _, err := stranger.Write([]byte("PING\r\n")); err == nil {
		_, _ = stranger.Read(answer)
	}
	if _, err := os.Stat(filepath.Join(dir, "pid")); err == nil || string(answer) != "-NOAUTH" {
		t.Errorf("a stranger gets %q; looking for the pid file: %v", answer, err)
	}
	if err := s.Close(); err != nil || !strings.Contains(log.String(), "Ready to accept") || !strings.Contains(log.String(), "no effect") {
		t.Errorf("Close: %v; the log:\n%s", err, log)
	}
}

func TestStartSaysWhyItFails(t *testing.T) {
	damaged, taken := t.TempDir(), start(t, rubric.Options{})
	if err := os.WriteFile(filepath.Join(damaged, "dump.rdb"), []byte("REDIS0010\x00"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, port, _ := net.SplitHostPort(taken.Addr())
	for want, opts := range map[string]rubric.Options{
		"maxmemry": {Settings: settings{"maxmemry": "1"}},
		"dump.rdb": {Dir: damaged},
		"in use":   {Settings: settings{"port": port}},
		"no such":  {Dir: filepath.Join(damaged, "missing")},
	} {
		s, err := rubric.Start(t.Context(), opts)
		expectError(t, errors.New(strings.ToLower(fmt.Sprint(err))), want)
		if s != nil {
			t.Errorf("%s: there is a server", want)
		}
	}
}

func TestTheContextEndsALoad(t *testing.T) {
	dir := t.TempDir()
	s := start(t, rubric.Options{Dir: dir, Settings: settings{"enable-debug-command": "yes"}})
	do(t, s, "DEBUG", "POPULATE", "20000")
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := rubric.Start(ctx, rubric.Options{Dir: dir, Settings: settings{"key-load-delay": "1000"}}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("the error is %v", err)
	}
	if got := do(t, start(t, rubric.Options{Dir: dir}), "DBSIZE"); got != "20000" {
		t.Errorf("%s keys are left", got)
	}
}

func TestDoFromManyGoroutines(t *testing.T) {
	s := start(t, rubric.Options{})
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if reply, err := s.Do(t.Context(), "BLPOP", "jobs", "0"); err != nil || reply.Elements()[1].String() != "job" {
				t.Errorf("BLPOP: %v, %v", reply, err)
			}
		})
		group.Go(func() { _, _ = s.Do(t.Context(), "RPUSH", "jobs", "job") })
	}
	group.Wait()

	ctx, cancel := context.WithCancel(t.Context())
	group.Go(func() {
		if _, err := s.Do(ctx, "BLPOP", "jobs", "0"); !errors.Is(err, context.Canceled) {
			t.Errorf("a cancelled BLPOP: %v", err)
		}
	})
	awaitInfo(t, s, "blocked_clients:1")
	cancel()
	group.Wait()
	awaitInfo(t, s, "blocked_clients:0")

	missing, _ := s.Do(t.Context(), "GET", "missing")
	count, _ := s.Do(t.Context(), "INCRBY", "n", "-7")
	if n, ok := count.Int(); !missing.IsNull() || n != -7 || !ok {
		t.Errorf("null is %+v, and -7 is %+v", missing, count)
	}
	if _, err := s.Do(t.Context(), "NOSUCH"); !errors.As(err, new(rubric.Error)) {
		t.Errorf("an error reply is a %T", err)
	}
}

func TestCloseEndsAScriptThatNeverWould(t *testing.T) {
	for script, want := range map[string]string{"while true do end": "v", "redis.call('SET', 'k', 'half') while true do end": ""} {
		opts := rubric.Options{Dir: t.TempDir(), Settings: settings{"busy-reply-threshold": "1"}}
		s := start(t, opts)
		do(t, s, "SET", "k", "v")
		var looping sync.WaitGroup
		looping.Go(func() { _, _ = s.Do(t.Context(), "EVAL", script, "0") })
		eventually(t, "the script runs", func() bool {
			_, err := s.Do(t.Context(), "PING")
			return err != nil && strings.HasPrefix(err.Error(), "BUSY")
		})
		if err := s.Close(); (err == nil) != (want == "v") {
			t.Errorf("%s: Close returns %v", script, err)
		}
		looping.Wait()
		if got := do(t, start(t, opts), "GET", "k"); got != want {
			t.Errorf("%s: after a restart the key is %q", script, got)
		}
	}
}

func TestNoClientCanCallOffAClose(t *testing.T) {
	log := new(lockedBuffer)
	s := start(t, rubric.Options{Settings: settings{"repl-diskless-sync-delay": "0"}, Logger: slog.New(slog.NewTextHandler(log, nil))})
	laggard, err := net.Dial("tcp", s.Addr())
	if err != nil {
		t.Fatal(err)
	}
	fmt.Fprint(laggard, "PSYNC ? -1\r\n") // and it never acknowledges
	awaitInfo(t, s, "state=online")
	do(t, s, "SET", "k", "v")
	var clients sync.WaitGroup
	clients.Go(func() {
		if _, err := s.Do(t.Context(), "BLPOP", "never", "0"); !errors.Is(err, rubric.ErrStopped) {
			t.Errorf("a BLPOP that the server's end cuts short returns %v", err)
		}
	})
	awaitInfo(t, s, "blocked_clients:1")
	clients.Go(func() { _ = s.Close() })
	eventually(t, "Close waits for the replica", func() bool { return strings.Contains(log.String(), "Waiting for replicas") })
	_, err = s.Do(t.Context(), "SHUTDOWN", "ABORT")
	expectError(t, err, "No shutdown in progress")
	laggard.Close()
	clients.Wait()
}

type lockedBuffer struct {
	sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.Lock()
	defer b.Unlock()
	return b.text.String()
}

// resources counts the descriptors and the goroutines of the process.
func resources() [2]int {
	descriptors, _ := os.ReadDir("/dev/fd")
	return [2]int{len(descriptors), runtime.NumGoroutine()}
}

// mappedBytes returns the size of the process's address space, or 0 where that is unknown.
func mappedBytes() (n int) {
	statm, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(statm), &n)
	return n * os.Getpagesize()
}

func TestHoweverAServerEndsItLeavesNothing(t *testing.T) {
	ends := []func(*rubric.Server){
		func(*rubric.Server) {},
		func(s *rubric.Server) { do(t, s, "BGSAVE") }, // whose child would sleep for ten minutes
		func(s *rubric.Server) {
			_, _ = s.Do(t.Context(), "SHUTDOWN", "NOSAVE")
			<-s.Done()
		},
		func(s *rubric.Server) {
			do(t, s, "BGSAVE")
			_, _ = s.Do(t.Context(), "DEBUG", "SEGFAULT")
			<-s.Done()
			expectError(t, s.Close(), "crashed")
		},
	}
	opts := rubric.Options{Dir: t.TempDir(), Settings: settings{"save": "", "enable-debug-command": "yes", "rdb-key-save-delay": "600000000"}}
	run := func(end func(*rubric.Server)) {
		s := start(t, opts)
		do(t, s, "EVAL", "return redis.call('SET', 'k', 'v')", "0")
		end(s)
		_ = s.Close()
		if _, err := s.Do(t.Context(), "PING"); !errors.Is(err, rubric.ErrStopped) {
			t.Fatalf("after Close, Do returns %v", err)
		}
	}
	run(ends[0])
	before, mapped := resources(), mappedBytes()
	for i := range 500 {
		run(ends[i%len(ends)])
	}
	eventually(t, fmt.Sprint("descriptors and goroutines are back at ", before), func() bool {
		now := resources()
		return now[0] <= before[0] && now[1] <= before[1]
	})
	if growth := mappedBytes() - mapped; growth > 1<<30 { // each server maps 4 MB at least
		t.Errorf("the address space has grown by %d MB", growth>>20)
	}
}
