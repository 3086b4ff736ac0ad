package lua_test

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/lua"
	"github.com/rubricdb/rubric/internal/lua/stdlib"
)

// A file testdata/*.txt is a series of scripts, each followed by a line that
// starts with the arrow and has its outcome on Redis 7.0.15, as show.lua puts it.
// With the address of such a server in LUA_REDIS, the outcomes are recorded anew.
const arrow = "\n--> "

type example struct{ script, outcome string }

func readExamples(t testing.TB, path string) (examples []example) {
	for rest := readFile(t, path); rest != ""; {
		var e example
		e.script, rest, _ = strings.Cut(rest, arrow)
		e.outcome, rest, _ = strings.Cut(rest, "\n")
		examples = append(examples, e)
	}
	return examples
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func exampleFiles(t testing.TB) []string {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("no examples")
	}
	return paths
}

// localOutcomes returns a function that runs scripts in one state.
func localOutcomes(t *testing.T) func(script string) string {
	s := stdlib.NewState(lua.Options{})
	show := compile(t, s, readFile(t, "testdata/show.lua"))
	return func(script string) string {
		args := s.NewTable(1, 0)
		s.SetAt(args, 1, s.NewString(script))
		s.SetGlobal("ARGV", args.Value())
		outcome, err := s.Run(show)
		if err != nil {
			t.Errorf("%s\nfailed outside the script: %v", script, err)
		}
		return outcome.Text()
	}
}

// redisOutcomes does the same on the server in LUA_REDIS, or returns nil.
func redisOutcomes(t *testing.T) func(script string) string {
	address := os.Getenv("LUA_REDIS")
	if address == "" {
		return nil
	}
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	show, replies := readFile(t, "testdata/show.lua"), bufio.NewReader(conn)
	return func(script string) string {
		fmt.Fprintf(conn, "*4\r\n$4\r\nEVAL\r\n$%d\r\n%s\r\n$1\r\n0\r\n$%d\r\n%s\r\n", len(show), show, len(script), script)
		header, _ := replies.ReadString('\n')
		var size int
		if _, err := fmt.Sscanf(header, "$%d", &size); err != nil {
			t.Fatalf("%s\nRedis replied %q", script, header)
		}
		reply := make([]byte, size+len("\r\n"))
		if _, err := io.ReadFull(replies, reply); err != nil {
			t.Fatal(err)
		}
		return string(reply[:size])
	}
}

func record(t *testing.T, path string, redis func(string) string) {
	var text strings.Builder
	for _, e := range readExamples(t, path) {
		text.WriteString(e.script + arrow + redis(e.script) + "\n")
	}
	if err := os.WriteFile(path, []byte(text.String()), 0o644); err != nil {
		t.Fatal(err)
	}
}

// withPortableNaN drops the sign of each NaN, unless this processor gives 0/0 the
// negative sign that it has on x86-64, where the outcomes were recorded.
func withPortableNaN(outcome string) string {
	if math.Signbit(divide(0, 0)) {
		return outcome
	}
	return strings.NewReplacer("-nan", "nan", "-NAN", "NAN").Replace(outcome)
}

//go:noinline
func divide(a, b float64) float64 { return a / b }

func TestRecordedOutcomes(t *testing.T) {
	for _, path := range exampleFiles(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			if redis := redisOutcomes(t); redis != nil {
				record(t, path, redis)
			}
			local := localOutcomes(t)
			for _, e := range readExamples(t, path) {
				if got := local(e.script); withPortableNaN(got) != withPortableNaN(e.outcome) {
					t.Errorf("%s\n got %s\nwant %s", e.script, got, e.outcome)
				}
			}
		})
	}
}

func compile(t testing.TB, s *lua.State, source string) lua.Value {
	t.Helper()
	f, err := s.Compile("@user_script", source)
	if err != nil {
		t.Fatal(err)
	}
	return f
}
