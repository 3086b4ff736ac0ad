package protocol

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const maxClientsReply = "-ERR max number of clients reached\r\n"

// clientField returns one field of a client's line in CLIENT LIST, or "" if it is gone.
func clientField(observer *harness.Client, id, name string) string {
	for field := range strings.FieldsSeq(observer.Must("CLIENT", "LIST", "ID", id).Text) {
		if value, ok := strings.CutPrefix(field, name+"="); ok {
			return value
		}
	}
	return ""
}

func clientID(c *harness.Client) string { return c.Must("CLIENT", "ID").Text }

func awaitClientGone(t *testing.T, observer *harness.Client, id string) {
	t.Helper()
	harness.Eventually(t, "client "+id+" is gone", func() bool { return clientField(observer, id, "id") == "" })
}

// backlogOfReplies is more than the kernel's socket buffers take from a peer that does not read.
const backlogOfReplies = 16

// storeMegabyte stores a key "big" and returns the reply to a GET of it.
func storeMegabyte(c *harness.Client) string {
	value := strings.Repeat("0123456789abcdef", 64<<10)
	c.Must("SET", "big", value)
	return harness.BulkReply(value)
}

func TestRepliesAroundTheFixedBufferKeepTheirOrder(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t).Client()
	for size := 16<<10 - 40; size <= 16<<10+8; size++ {
		value := strings.Repeat("v", size)
		c.Must("SET", "k", value)
		// KEYS does not know its length until it has finished.
		replies := c.Pipeline([]string{"GET", "k"}, []string{"KEYS", "*"}, []string{"GET", "k"}, []string{"PING"})
		for i, want := range []string{harness.BulkReply(value), "*1\r\n$1\r\nk\r\n", harness.BulkReply(value), harness.PongReply} {
			if replies[i].Raw != want {
				t.Fatalf("size %d: reply %d is %.60q", size, i, replies[i].Raw)
			}
		}
	}
}

func TestSlowReaderHoldsUpNobody(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	observer, slow := s.Client(), s.Client()
	want, id := storeMegabyte(observer), clientID(slow)
	slow.SendRaw(strings.Repeat("GET big\r\n", backlogOfReplies))
	harness.Eventually(t, "the server waits to write", func() bool {
		return strings.Contains(clientField(observer, id, "events"), "w")
	})
	for i := range backlogOfReplies {
		observer.Expect(harness.PongReply, "PING")
		if slow.Read().Raw != want {
			t.Fatalf("reply %d is damaged", i)
		}
	}
	if events := clientField(observer, id, "events"); events != "r" {
		t.Errorf("with nothing left to write the events are %q", events)
	}
}

func TestHalfClosedPeerGetsAllItsReplies(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	observer := s.Client()
	want := strings.Repeat(storeMegabyte(observer), backlogOfReplies) + "+OK\r\n"
	const unfinished = "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$4\r\nha"
	if got := harness.Converse(s, strings.Repeat("GET big\r\n", backlogOfReplies)+"SET k whole\r\n"+unfinished); got != want {
		t.Errorf("got %d bytes, want %d", len(got), len(want))
	}
	observer.Expect(harness.BulkReply("whole"), "GET", "k")
}

func TestPeerThatVanishesIsForgotten(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	observer := s.Client()
	storeMegabyte(observer)
	for _, lastWords := range []string{"", "*2\r\n$3\r\nGET\r\n$100000\r\nbi", strings.Repeat("GET big\r\n", backlogOfReplies)} {
		c := s.Client()
		id := clientID(c)
		c.SendRaw(lastWords)
		letServerRead(observer)
		c.Close()
		awaitClientGone(t, observer, id)
	}
}

// Both requests are waiting when the server resumes, so the order in which they are
// served does not depend on the speed of anything.
func TestLongPipelineYieldsToOtherClients(t *testing.T) {
	t.Parallel()
	const increments = 100_000
	s := harness.Rubric(t)
	busy, other := s.Client(), s.Client()
	letServerRead(other)
	burst := strings.Repeat("INCR n\r\n", increments/10)

	s.Signal(syscall.SIGSTOP)
	busy.SendRaw(burst)
	other.Send("INCRBY", "n", "0")
	var sender sync.WaitGroup
	defer sender.Wait()
	sender.Go(func() {
		if err := busy.Conn.SendRaw(strings.Repeat(burst, 9)); err != nil {
			t.Error(err)
		}
	})
	s.Signal(syscall.SIGCONT)

	if n := other.Read().Int; n > increments/2 {
		t.Errorf("the other client waited for %d commands", n)
	}
	for i := range int64(increments) {
		if got := busy.Read(); got.Int != i+1 {
			t.Fatalf("reply %d is %v", i+1, got)
		}
	}
}

func TestIdleClientTimesOut(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--timeout", "1")
	active, idle := s.Client(), s.Client()
	start := time.Now()
	awaitClientGone(t, active, clientID(idle)) // by asking, the older client stays active
	if waited := time.Since(start); waited < time.Second {
		t.Errorf("closed after only %v", waited)
	}
	if got := idle.ReadToEnd(); got != "" {
		t.Errorf("the idle client was told %q", got)
	}
}

func TestMaxClients(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--maxclients", "2")
	observer, second := s.Client(), s.Client()
	id := clientID(second)
	if got := s.Client().ReadToEnd(); got != maxClientsReply {
		t.Errorf("the third client got %q", got)
	}
	if n := observer.InfoInt("rejected_connections"); n != 1 {
		t.Errorf("rejected_connections is %d", n)
	}
	second.Close()
	awaitClientGone(t, observer, id)
	s.Client().Expect(harness.PongReply, "PING")

	observer.Must("CONFIG", "SET", "maxclients", "3")
	s.Client().Expect(harness.PongReply, "PING")
}

func TestQueryBufferLimit(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--client-query-buffer-limit", "1mb")
	observer := s.Client()
	half := []string{"SET", "half", strings.Repeat("v", 512<<10)}
	for _, reply := range observer.Pipeline(slices.Repeat([][]string{half}, 6)...) {
		if reply.Raw != "+OK\r\n" {
			t.Fatalf("requests within the limit got %v", reply)
		}
	}

	c := s.Client()
	_ = c.Conn.SendRaw("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$4000000\r\n" + strings.Repeat("v", 2<<20)) // may be cut short
	if got := c.ReadToEnd(); got != "" {
		t.Errorf("got %q", got)
	}
	observer.Expect(":0\r\n", "EXISTS", "k")
}

func TestHardOutputLimit(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--client-output-buffer-limit", "normal 4mb 0 0")
	observer := s.Client()
	observer.Expect(storeMegabyte(observer), "GET", "big")
	observer.Must("SADD", "set", strings.Repeat("m", 1000))
	for _, request := range []string{
		strings.Repeat("GET big\r\n", 4*backlogOfReplies),
		"SRANDMEMBER set -100000\r\n", // the limit must cut into a single reply
	} {
		c := s.Client()
		id := clientID(c)
		c.SendRaw(request)
		awaitClientGone(t, observer, id)
	}
}

func TestSoftOutputLimit(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--client-output-buffer-limit", "normal 0 2mb 1")
	observer, prompt, stalled := s.Client(), s.Client(), s.Client()
	storeMegabyte(observer)
	id := clientID(stalled)

	// Going over the limit for a moment is allowed, and is then forgotten.
	burst := slices.Repeat([][]string{{"GET", "big"}}, 3)
	prompt.Pipeline(burst...)
	prompt.Must("PING")

	start := time.Now()
	stalled.SendRaw(strings.Repeat("GET big\r\n", backlogOfReplies))
	awaitClientGone(t, observer, id)
	if waited := time.Since(start); waited < time.Second {
		t.Errorf("closed after only %v", waited)
	}
	prompt.Pipeline(burst...)
}

func TestClientKillClosesAtOnce(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	killer, idle, stalled := s.Client(), s.Client(), s.Client()
	storeMegabyte(killer)
	idle.Must("PING")
	id := clientID(stalled)
	stalled.SendRaw(strings.Repeat("GET big\r\n", backlogOfReplies))

	killer.Expect("+OK\r\n", "CLIENT", "KILL", idle.LocalAddr())
	killer.Expect("-ERR No such client\r\n", "CLIENT", "KILL", idle.LocalAddr())
	if got := idle.ReadToEnd(); got != "" {
		t.Errorf("the killed client was told %q", got)
	}
	killer.Expect(":1\r\n", "CLIENT", "KILL", "LADDR", s.Port.Addr(), "ID", id)
	killer.Expect(harness.BulkReply(""), "CLIENT", "LIST", "ID", id)

	// A client that kills itself gets that reply, and no later one.
	if got := harness.Converse(s, "CLIENT KILL TYPE normal SKIPME no\r\nPING\r\n"); got != ":2\r\n" {
		t.Errorf("got %q", got)
	}
}

func TestQuitRepliesAndIgnoresTheRest(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	c.SendRaw("PING\r\nQUIT\r\nSET k v\r\n")
	if got := c.ReadToEnd(); got != harness.PongReply+"+OK\r\n" {
		t.Errorf("got %q", got)
	}
	s.Client().Expect(":0\r\n", "EXISTS", "k")
}

func TestIPv6(t *testing.T) {
	t.Parallel()
	probe, err := net.Listen("tcp6", "[::1]:0")
	if err != nil {
		t.Skipf("this host has no IPv6 loopback: %v", err)
	}
	_ = probe.Close()
	s := harness.Rubric(t, "--bind", "127.0.0.1", "::1", "--protected-mode", "yes")
	addr := "[::1]:" + s.Port.String()
	c := harness.Connect(t, "tcp", addr)
	if info, want := c.Must("CLIENT", "INFO").Text, fmt.Sprintf(" addr=%s laddr=%s ", c.LocalAddr(), addr); !strings.Contains(info, want) {
		t.Errorf("%q lacks %q", info, want)
	}
	s.Client().Expect("+OK\r\n", "CLIENT", "KILL", c.LocalAddr())
}

func TestUnixSocket(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "s")
	s := harness.Rubric(t, "--unixsocket", path, "--unixsocketperm", "660", "--protected-mode", "yes")
	s.Kill() // leaves the file behind
	s.Restart()
	if file, err := os.Stat(path); err != nil || file.Mode().Perm() != 0o660 {
		t.Errorf("the socket is %v (%v), want mode 0660", file, err)
	}
	c := harness.Connect(t, "unix", path)
	id := clientID(c)
	for field, want := range map[string]string{"addr": path + ":0", "laddr": path + ":0", "flags": "U"} {
		if got := clientField(c, id, field); got != want {
			t.Errorf("%s is %q, want %q", field, got, want)
		}
	}
	s.Stop()
	if _, err := os.Stat(path); !os.IsNotExist(err) {
		t.Errorf("the socket outlived the server: %v", err)
	}
}

func TestManyClientsHaveTheirOwnState(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--protected-mode", "yes")
	clients := make([]*harness.Client, 200)
	for i := range clients {
		clients[i] = s.Client()
		clients[i].SendRaw(fmt.Sprintf("HELLO %d SETNAME c%d\r\nSELECT %d\r\n", 2+i%2, i, i%16))
	}
	for i, c := range clients {
		id := c.Read().Field("id").Text
		c.Read()
		for field, want := range map[string]string{"name": fmt.Sprint("c", i), "db": strconv.Itoa(i % 16), "resp": strconv.Itoa(2 + i%2)} {
			if got := clientField(c, id, field); got != want {
				t.Fatalf("client %d: %s is %q, want %q", i, field, got, want)
			}
		}
	}
	if n := clients[0].InfoInt("connected_clients"); n != int64(len(clients)) {
		t.Errorf("connected_clients is %d", n)
	}
}
