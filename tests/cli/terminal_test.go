package cli

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const (
	up, left, home             = "\x1b[A", "\x1b[D", "\x1b[1~"
	backspace                  = "\x7f"
	ctrlC, ctrlD, ctrlR, ctrlU = "\x03", "\x04", "\x12", "\x15"
	grey                       = "\x1b[90m"
)

func TestEditing(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	p := open(t, s.Port, with(""))
	p.enter("CHO axc"+left+backspace+"b"+home+"E", `"abc"`)
	p.enter(up+"d", `"abcd"`)
	p.enter("PING", "PONG")
	p.enter("echo"+ctrlR+ctrlR+"!", `"abc!"`)

	p.await(emptyPrompt)
	column := len(s.Port.Addr()+"> ECHO ") + 3 // after one character that takes two columns
	p.press("ECHO 你好"+left, "ECHO 你好\x1b[K\x1b["+strconv.Itoa(column)+"G")
	p.press(ctrlC) // it drops the line

	long := strings.Repeat("x", 10000)
	p.enter("SET long "+long, "OK")
	s.Client().Expect(harness.BulkReply(long), "GET", "long")
	p.enter("INCR n\r\nINCR n", "(integer) 1", "(integer) 2") // a paste
	p.await(emptyPrompt)
	p.press(ctrlD)
	p.expectExit(0)
}

func TestHintsCompletionAndHelp(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	s.Client().Must("CONFIG", "SET", "requirepass", "secret")
	p := open(t, s.Port, with(""))
	p.enter("help get", "There is no help")
	p.enter("AUTH secret", "OK")
	p.await(emptyPrompt)
	p.press("hse\t", "> hset")
	p.press("\t", "HSET ", "HSETNX")
	p.press(" h ", "> hset h "+grey+"field value [field value ...]")
	p.press(ctrlU+"CONFIG REW\t", "> CONFIG REWRITE ")
	p.press(ctrlU+"set k v keep\t", "> set k v keepttl "+grey+"[NX|XX")
	p.press("\r", "OK")
	p.enter("help getrange", "GETRANGE key start end", "summary: ", "group: string")
	p.enter("help @list", "BLPOP key [key ...] timeout")
	p.enter("help", "Tab completes")
	p.enter(":set nohints")
	p.await(emptyPrompt)
	p.press("get ", "> get \x1b[K")
}

func TestHistoryHasNoPasswords(t *testing.T) {
	t.Parallel()
	s, dir := harness.Rubric(t), t.TempDir()
	p := open(t, s.Port, with("").setting("HOME="+dir))
	p.enter("ECHO kept", `"kept"`)
	for _, line := range []string{
		"auth secret", `AUTH "secret`, "2 AUTH secret", "HELLO 2 AUTH ann secret", "ACL SETUSER ann >secret",
		"CONFIG SET maxmemory 0 masterauth secret", `CONFIG SET "requirepass" secret extra`, "SENTINEL SET m auth-pass secret",
	} {
		p.enter(line)
	}
	p.enter(up, `"kept"`)
	p.enter("quit")
	p.expectExit(0)
	const name = ".rubriccli_history"
	stat, err := os.Stat(filepath.Join(dir, name))
	if text := string(harness.ReadFile(t, dir, name)); text != "ECHO kept\nquit\n" || err != nil || stat.Mode().Perm() != 0o600 {
		t.Errorf("the history is %q, with mode %v", text, stat.Mode())
	}
	open(t, s.Port, with("").setting("HOME="+dir)).enter(up+up, `"kept"`)
}

func TestMessagesAppearAboveThePrompt(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	for _, protocol := range []string{"-2", "-3"} {
		p := open(t, s.Port, with(protocol))
		p.enter("SUBSCRIBE a b", `2) "a"`, `2) "b"`, "(subscribed mode)")
		p.press("UNSUB", "> UNSUB")
		c.Must("PUBLISH", "b", "hi")
		p.await("1) \"message\"\r\n2) \"b\"\r\n3) \"hi\"\r\n")
		p.await("> UNSUB")
		p.press("SCRIBE\r", "(integer) 1", "(integer) 0", s.Port.Addr()+"> ")
		p.press("PSUBSCRIBE *\r", "(subscribed mode)"+emptyPrompt)
		p.press(ctrlC, "The subscriptions have ended")
		p.enter("PING", "PONG")
	}
}

func TestCtrlCEndsTheCommandOnly(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	p := open(t, s.Port, with("-n 3"))
	p.enter("MONITOR", "OK")
	c.Must("ECHO", "watched")
	p.await(`"ECHO" "watched"`)
	p.press(ctrlC, "Interrupted")
	p.enter("BLPOP none 0")
	harness.Eventually(t, "the client blocks", func() bool { return c.InfoInt("blocked_clients") == 1 })
	p.press(ctrlC, "Interrupted")
	p.enter("CLIENT INFO", " db=3 ")
}

func TestLostConnection(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	c.Must("ACL", "SETUSER", "ann", "on", ">secret", "+@all", "~*")
	p := open(t, s.Port, with(""))
	p.enter("HELLO 3 AUTH ann secret SETNAME me", `"proto"`)
	p.enter("SELECT 5", "OK", "[5]")
	p.enter("MULTI", "OK", "[5](TX)")
	p.enter("SET a 1", "QUEUED")
	p.await(emptyPrompt)
	c.Must("CLIENT", "KILL", "USER", "ann")
	p.press("", "Server closed the connection", "The transaction is lost", "not connected[5](TX lost)")
	p.enter("SET b 2", "Not sent")
	p.enter("EXEC", "Not sent")
	p.enter("DBSIZE", "(integer) 0")
	p.enter("CLIENT INFO", " name=me ", " db=5 ", " user=ann ", " resp=3")

	s.Stop()
	p.press("", "Error: ", "not connected[5]")
	p.enter("PING", "Could not connect")
	s.Start("--databases", "2")
	p.enter("SET b 2", "AUTH failed", "Not sent: it would not run in database 5")
	p.enter("SELECT 1", "OK")
	p.enter("SET b 2", "OK")
}

func TestLongJobShowsProgress(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--enable-debug-command", "yes")
	s.Client().Must("DEBUG", "POPULATE", "20000")
	p := open(t, s.Port, with("--bigkeys --count 1 -i 0.11"))
	p.await(" of 20000 keys")
	p.press(ctrlC, "-------- summary -------", "Biggest string found")
	p.expectExit(0)
}
