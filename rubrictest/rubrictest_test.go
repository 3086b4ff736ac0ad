package rubrictest_test

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/rubrictest"
)

// Real client libraries are tried on this package in tests/clients.

// A line is a connection that sends inline commands and reads one line of each reply.
type line struct {
	net.Conn
	in *bufio.Reader
}

func dial(t *testing.T, s *rubrictest.Server) line {
	t.Helper()
	conn, err := net.Dial("tcp", s.Addr())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	return line{conn, bufio.NewReader(conn)}
}

func (l line) read() string {
	text, err := l.in.ReadString('\n')
	if err != nil {
		return "closed"
	}
	return strings.TrimSpace(text)
}

func (l line) ask(request string) string {
	fmt.Fprint(l, request, "\r\n")
	return l.read()
}

func expect(t *testing.T, got any, want string) {
	t.Helper()
	if !strings.HasPrefix(fmt.Sprint(got), want) {
		t.Errorf("got %q, want %q", fmt.Sprint(got), want)
	}
}

func awaitBlocked(s *rubrictest.Server) {
	for !strings.Contains(s.Do("INFO", "clients").String(), "blocked_clients:1") {
		time.Sleep(time.Millisecond)
	}
}

func TestFastForwardMovesAllThatHasATime(t *testing.T) {
	t.Parallel()
	s := rubrictest.Start(t, rubrictest.WithStoppedClock(time.Unix(2_000_000_000, 0)))
	s.Do("SET", "key", "v", "EX", "60")
	s.Do("HSETEX", "hash", "EX", "60", "FIELDS", "1", "f", "v")
	s.Do("SET", "stays", "v", "EX", "7200")
	blocked, idle := dial(t, s), dial(t, s)
	idle.ask("CLIENT SETNAME idler")
	fmt.Fprint(blocked, "BLPOP list 1800\r\n")
	awaitBlocked(s)

	s.FastForward(time.Hour)
	expect(t, s.Do("DBSIZE"), "1")
	expect(t, s.Do("OBJECT", "IDLETIME", "stays"), "3600")
	expect(t, s.Do("PTTL", "stays"), "3600000")
	expect(t, s.Do("TIME"), "[2000003600 0]")
	expect(t, blocked.read(), "*-1")
	if list := s.Do("CLIENT", "LIST").String(); !strings.Contains(list, "name=idler age=36") {
		t.Errorf("no client has aged:\n%s", list)
	}

	s.SetTime(time.Unix(1_000_000_000, 0))
	s.Restart()
	expect(t, s.Do("XADD", "stream", "*", "f", "v"), "1000000000000-0")
}

func TestACrashKeepsOnlyWhatWasWritten(t *testing.T) {
	t.Parallel()
	for appendOnly, want := range map[string]string{"no": "$-1", "yes": "$1"} {
		s := rubrictest.Start(t, rubrictest.WithSetting("appendonly", appendOnly))
		before := dial(t, s)
		expect(t, before.ask("SET k v"), "+OK")
		s.Crash()
		expect(t, before.ask("PING"), "closed")
		if _, err := net.Dial("tcp", s.Addr()); err == nil {
			t.Error("a server that has crashed accepts a connection")
		}
		s.Restart()
		expect(t, dial(t, s).ask("GET k"), want)
	}
}

func TestFaults(t *testing.T) {
	t.Parallel()
	s := rubrictest.Start(t)
	c := dial(t, s)
	s.FailCommands("LOADING not now", "set", "CLIENT ID")
	expect(t, c.ask("SET k v")+c.ask("CLIENT ID")+c.ask("GET k"), "-LOADING not now-LOADING not now$-1")
	s.FailCommands("ERR all")
	expect(t, c.ask("PING"), "-ERR all")
	s.ClearFaults()

	const latency = 30 * time.Millisecond
	s.SetLatency(latency)
	for range 2 {
		start := time.Now()
		expect(t, c.ask("PING\r\nPING")+c.read(), "+PONG+PONG")
		if time.Since(start) < latency {
			t.Errorf("a reply came after %v", time.Since(start))
		}
	}
	s.SetLatency(time.Hour)
	fmt.Fprint(c, "PING\r\n")
	s.ClearFaults()
	expect(t, c.read(), "+PONG")

	s.DropConnections()
	expect(t, c.ask("PING"), "closed")
}

func TestAReplicatedMasterFailsOver(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		sentinels int
		opts      []rubrictest.Option
	}{
		"by hand":        {0, nil},
		"with Sentinels": {3, nil},
		"over TLS":       {1, []rubrictest.Option{rubrictest.WithTLS(), rubrictest.WithSetting("requirepass", "a secret")}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := rubrictest.StartReplicated(t, 2, c.sentinels, c.opts...)
			first := r.Master()
			first.Do("SET", "k", "v")
			first.Do("SET", "brief", "v", "EX", "60")
			r.FastForward(time.Hour)
			second := r.Failover()
			if second == first || r.Master() != second || len(r.Replicas()) != 2 {
				t.Fatal("the master has stayed")
			}
			expect(t, second.Do("MGET", "k", "brief"), "[v ]")
			expect(t, first.Do("ROLE"), "[slave")
			second.Crash()
			third := r.Failover()
			third.Do("SET", "k", "new")
			second.Restart()
			expect(t, second.Do("ROLE"), "[slave 127.0.0.1 "+strings.TrimPrefix(third.Addr(), "127.0.0.1:"))
		})
	}
}

func TestAClusterFailsOverAndMovesASlot(t *testing.T) {
	t.Parallel()
	c := rubrictest.StartCluster(t, 3, 1, rubrictest.WithSetting("cluster-node-timeout", "15000"))
	first := c.MasterOf("foo")
	if len(c.Addrs()) != 6 || first != c.Servers()[2] {
		t.Fatalf("foo is at %s among %v", first.Addr(), c.Addrs())
	}
	first.Do("SET", "foo", "v")
	second := c.Failover("foo")
	expect(t, dial(t, first).ask("GET foo"), "-MOVED 12182 "+second.Addr())

	target := c.Servers()[0]
	finish := c.MoveSlot("foo", target)
	expect(t, dial(t, second).ask("GET foo"), "-ASK 12182 "+target.Addr())
	finish()
	expect(t, dial(t, second).ask("GET foo"), "-MOVED 12182 "+target.Addr())

	target.Do("WAIT", "1", "0")
	target.Crash()
	expect(t, c.Failover("foo").Do("GET", "foo"), "v")
}

func TestAClusterOverTLS(t *testing.T) {
	t.Parallel()
	c := rubrictest.StartCluster(t, 2, 1, rubrictest.WithTLS(), rubrictest.WithSetting("cluster-node-timeout", "15000"))
	c.MasterOf("foo").Do("SET", "foo", "v")
	c.MoveSlot("foo", c.Servers()[0])()
	expect(t, c.Failover("foo").Do("GET", "foo"), "v")
}
