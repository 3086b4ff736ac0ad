package lab

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/remote"
)

const holdFlag = "--hold-a-lab"

// TestMain lets the test binary be a scratch server, or the parent of one.
func TestMain(m *testing.M) {
	ServeIfAsked()
	if len(os.Args) > 1 && os.Args[1] == holdFlag {
		l, err := Start(context.Background(), Spec{Name: "a"}, Spec{Name: "b"})
		if err != nil {
			panic(err)
		}
		l.Run(context.Background(), "b> !kill")
		fmt.Println(l.dir)
		_, _ = io.Copy(io.Discard, os.Stdin)
		l.Close()
		return
	}
	os.Exit(m.Run())
}

func start(t *testing.T) *Lab {
	t.Helper()
	l, err := Start(t.Context(), Spec{Name: "server"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return l
}

func TestConsole(t *testing.T) {
	t.Parallel()
	l := start(t)
	for _, step := range [][2]string{
		{`SET "键\xff" "a\r\n红"`, "OK"},
		{`GET "键\xff"`, `"a\r\n红"`},
		{`GET "open`, "unbalanced quotes"},
		{"server>", "there is no command"},
		{"other> PING", "there is no server named other"},
		{"RPUSH l {1..5000}", "(integer) 5000"},
		{"LRANGE l 0 -1", `40) "40"` + "\n… (5000 in all)"},
		{"SET long {ab*50000}", "OK"},
		{"GET long", `ab"… (100000 bytes)`},
		{"SET k {x*99999999}", "more than 32 MB"},
		{"SADD s {1..999999999}", "more than 32 MB"},
		{`ECHO "{a*3}"`, `"{a*3}"`},
		{"INCR l", "(error) WRONGTYPE"},
		{"WATCH n", "OK"},
		{"MULTI", "OK"}, {"INCR n", "QUEUED"}, {"EXEC", "1) (integer) 1"},
		{"SUBSCRIBE news", "use rubric-cli"},
		{"INFO server", "\nredis_version:"},
		{"HELLO 3", `"proto"`}, {"ZADD z 1.5 m", "1"}, {"ZSCORE z m", "(double) 1.5"},
		{"RESET", "RESET"}, {"PING", "PONG"},
		{"!start", "running already"}, {"!kill", "kill -9"}, {"PING", "not running"}, {"!start", "started"},
		{"DBSIZE", "(integer) 0"},
	} {
		if got := l.Run(t.Context(), step[0]).Reply; !strings.Contains(got, step[1]) {
			t.Errorf("%s: got %.200q, want %q", step[0], got, step[1])
		}
	}
}

func TestLookFollowsTheConsoleAndChangesNothing(t *testing.T) {
	t.Parallel()
	l := start(t)
	l.Run(t.Context(), "SELECT 3")
	subject := l.Run(t.Context(), `SET "a \"b\xff" v`).Subject
	pictures := l.Look(t.Context(), subject, "TRACE FLUSHALL", "SERVERS (")
	if got := string(pictures[0].Data); !strings.Contains(got, `"db":3`) || !strings.Contains(got, "embstr") {
		t.Errorf("%s: %s %s", subject, got, pictures[0].Error)
	}
	if pictures[1].Error == "" || pictures[2].Error == "" || l.Run(t.Context(), "DBSIZE").Reply != "(integer) 1" {
		t.Errorf("bad queries gave %+v", pictures[1:])
	}
}

func TestScratchServerIsPrivateAndIsRemoved(t *testing.T) {
	t.Parallel()
	l := start(t)
	s := l.servers[0]
	stranger := conn{remote: remote.Conn{Options: remote.Options{Address: s.console.remote.Address}}}
	defer stranger.close()
	if _, err := stranger.ask(t.Context(), "PING"); err == nil || !strings.HasPrefix(err.Error(), "NOAUTH") {
		t.Errorf("without the password: %v", err)
	}
	if bind := l.Run(t.Context(), "CONFIG GET bind").Reply; !strings.HasSuffix(bind, `"127.0.0.1"`) {
		t.Errorf("it is bound to %s", bind)
	}
	if stat, err := os.Stat(l.dir); err != nil || stat.Mode().Perm() != 0o700 {
		t.Errorf("its directory: %v, %v", stat, err)
	}
	l.Close()
	if _, err := os.Stat(l.dir); !os.IsNotExist(err) || !s.down() {
		t.Errorf("after Close: down is %v, and its directory gives %v", s.down(), err)
	}
}

func TestServersDieWithTheirParent(t *testing.T) {
	t.Parallel()
	parent := exec.Command(os.Args[0], holdFlag)
	_, errIn := parent.StdinPipe()
	out, errOut := parent.StdoutPipe()
	if err := parent.Start(); err != nil || errIn != nil || errOut != nil {
		t.Fatal(err, errIn, errOut)
	}
	dir, err := bufio.NewReader(out).ReadString('\n')
	_ = parent.Process.Kill()
	_ = parent.Wait()
	if err != nil {
		t.Fatal(err)
	}
	// Removing the directory is the last thing that a server does.
	for deadline := time.Now().Add(time.Minute); err == nil; _, err = os.Stat(strings.TrimSpace(dir)) {
		if time.Now().After(deadline) {
			t.Fatalf("%s is still there", dir)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func TestWhatIsNoReplyIsAnError(t *testing.T) {
	for _, wire := range []string{
		"\r\n", "HTTP/1.1 400\r\n", "$-2\r\n", "$500000000000\r\nshort", "*500000000000\r\n:1\r\n", strings.Repeat("*1\r\n", 100) + ":1\r\n",
	} {
		if reply, err := readReply(bufio.NewReader(strings.NewReader(wire))); err == nil {
			t.Errorf("%.30q was read as %v", wire, reply)
		}
	}
}
