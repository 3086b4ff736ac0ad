package config

import (
	"bufio"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A reference is a redis-server that the test has started, on a Unix socket.
type reference struct {
	t    *testing.T
	conn net.Conn
	in   *bufio.Reader
	args []string
}

// startReference starts one, perhaps with a config file.
func startReference(t *testing.T, file ...string) *reference {
	version, err := exec.Command("redis-server", "--version").Output()
	if err != nil || !strings.Contains(string(version), "v=7.0.") {
		if os.Getenv("CI") == "true" {
			t.Fatal("CI needs redis-server 7.0 on the PATH")
		}
		t.Skip("needs redis-server 7.0 on the PATH")
	}
	dir := t.TempDir()
	r := &reference{t: t, args: []string{"--port", "0", "--unixsocket", "s", "--dir", dir}}
	server := exec.Command("redis-server", slices.Concat(file, r.args)...)
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = server.Process.Kill(), server.Wait() })
	for deadline, poll := time.Now().Add(10*time.Second), time.Tick(5*time.Millisecond); ; <-poll {
		r.conn, err = net.Dial("unix", filepath.Join(dir, "s"))
		if err == nil {
			break
		}
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
	t.Cleanup(func() { r.conn.Close() })
	r.in = bufio.NewReader(r.conn)
	return r
}

// config sends a CONFIG command, and returns the strings of the reply.
func (r *reference) config(words ...string) []string {
	args := [][]byte{[]byte("CONFIG")}
	for _, word := range words {
		args = append(args, []byte(word))
	}
	if _, err := r.conn.Write(resp.AppendRequest(nil, args)); err != nil {
		r.t.Fatal(err)
	}
	return r.read()
}

func (r *reference) read() (all []string) {
	line, err := r.in.ReadString('\n')
	if err != nil {
		r.t.Fatal(err)
	}
	body := line[1 : len(line)-2]
	n, _ := strconv.Atoi(body)
	switch line[0] {
	case '*':
		for range n {
			all = append(all, r.read()...)
		}
		return all
	case '$':
		bulk := make([]byte, n+2)
		if _, err := io.ReadFull(r.in, bulk); err != nil {
			r.t.Fatal(err)
		}
		body = string(bulk[:n])
	}
	return []string{body}
}

// knows reports whether Redis 7.0 has a setting. Those that it lacks are compared with
// Redis 8 and Valkey in tests/operations.
func (r *reference) knows(name string) bool { return len(r.config("GET", name)) > 0 }

func TestDefaultsAsRedis(t *testing.T) {
	r := startReference(t)
	c := mustLoad(t, "save 3600 1 300 100 60 10000", r.args...)
	want := map[string]string{}
	for pair := range slices.Chunk(r.config("GET", "*"), 2) {
		want[pair[0]] = pair[1]
	}
	for _, p := range c.Get("*") {
		if value, ok := want[p.Name]; ok != r.knows(p.Name) || ok && value != p.Value {
			t.Errorf("%s is %q; Redis: %q, known %v", p.Name, p.Value, value, ok)
		}
		delete(want, p.Name)
	}
	if len(want) > 0 {
		t.Errorf("missing: %v", want)
	}
	for _, s := range c.settings {
		if s.is(hidden) && r.knows(s.names[0]) && !slices.Equal(r.config("GET", s.names[0]), []string{s.names[0], s.get()}) {
			t.Errorf("Redis has no hidden %s of %q", s.names[0], s.get())
		}
	}
}

func TestSetAsRedis(t *testing.T) {
	r := startReference(t)
	c := mustLoad(t, "save 3600 1 300 100 60 10000", r.args...)
	for name, s := range c.byName {
		if !r.knows(name) && !s.is(fileOnly) {
			continue
		}
		for _, value := range trialValues(s) {
			if name == "notify-keyspace-events" && value == "no" {
				continue // the class o came after Redis 7.0
			}
			old := s.get()
			_, err := set(c, strings.ToUpper(name), value)
			got := "OK"
			if err != nil {
				got = err.Error()
			}
			if strings.Contains(got, "Rubric does not have") || err != nil && name == "cluster-announce-ip" {
				continue
			}
			if want := r.config("SET", strings.ToUpper(name), value)[0]; got != want {
				t.Errorf("%s %q:\n got %s\nwant %s", name, value, got, want)
			}
			if err != nil {
				continue
			}
			if want := r.config("GET", name)[1]; s.get() != want {
				t.Errorf("%s %q reads back as %q, want %q", name, value, s.get(), want)
			}
			r.config("SET", name, old)
			if s.setText(old) != nil {
				t.Fatalf("%s cannot be %q again", name, old)
			}
		}
	}
}

func trialValues(s *setting) []string {
	switch s.names[0] {
	case "port", "maxclients", "watchdog-period", "repl-backlog-size", "maxmemory-clients", "client-query-buffer-limit", "oom-score-adj":
		return []string{"x", "-1", "101%"} // Redis would act on a valid one, or round it
	case "tls-port", "tls-replication", "tls-cluster":
		return []string{"x", "-1", "65536", "0", "no"} // Redis would look for a certificate if they were on
	case "bind":
		return []string{strings.Repeat("a ", 16) + "a"}
	case "requirepass", "proc-title-template":
		return []string{s.get()}
	case "activedefrag": // it depends on how Redis was built
		return []string{"x", "no"}
	case "client-output-buffer-limit":
		return []string{"", "normal", "master 0 0 0", "pubsub a 0 0", "pubsub 0 0 -1", "PUBSUB 1mb 2k 3 replica 1 1 1"}
	}
	return []string{
		"", "x", "a/b", "YES", "no", "0", "1", "-1", "-2", "01", "+1", " 1", "11", "101", "501", "1001", "65536",
		"2147483648", "-2147483649", "9223372036854775807", "1K", "2Mb", "3gb", "1.5gb", "10%", "KEA", "Elg",
		"1 2", "0 1", "1 2 3", "1 2 3000", "99.1234567", "save nosave", "force NOW", "always", "debug", "allkeys-lru",
	}
}
