package operations

import (
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func writeFile(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestProductionConfKeepsAWriteAcrossAKill(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, filepath.Join(harness.Root(t), "production.conf"))
	if strings.Contains(s.Log(), "no effect") {
		t.Error("a setting of the file has no effect")
	}
	s.Client().Must("SET", "k", "v")
	s.Kill()
	s.Restart()
	c := s.Client()
	c.Expect("$1\r\nv\r\n", "GET", "k")
	if got := c.Info("redis_version"); got != "8.8.0" {
		t.Errorf("redis_version is %s", got)
	}
}

func TestCheckConfig(t *testing.T) {
	t.Parallel()
	running := harness.Rubric(t)
	for _, tc := range []struct {
		conf, acl, want string
		code            int
	}{
		{"aclfile users.acl\nlookahead 2", "user a on +@read", "a.conf:5: lookahead has no effect", 0},
		{"aclfile users.acl", "user a on allkey", `users.acl:1: Syntax error, in rule 2: "allkey"`, 1},
		{"rename-command nosuch x", "", "nosuch", 1},
		{"loadmodule /lib/rejson.so", "", "loadmodule /lib/rejson.so", 1},
	} {
		s := harness.NewRubric(t)
		writeFile(t, s.Dir, "users.acl", tc.acl)
		s.Exec(writeFile(t, s.Dir, "a.conf", "port "+running.Port.String()+"\nlogfile log\nappendonly yes\n"+tc.conf), "--check-config")
		if code := s.Wait(); code != tc.code || !strings.Contains(s.Log(), tc.want) {
			t.Errorf("%q: exit code %d and %q, want %d and %q", tc.conf, code, s.Log(), tc.code, tc.want)
		}
		if files, _ := os.ReadDir(s.Dir); len(files) != 2 {
			t.Errorf("the check left files: %v", files)
		}
	}
}

func TestUnixSocketGroup(t *testing.T) {
	t.Parallel()
	groups, _ := os.Getgroups()
	gid := append([]int{os.Getgid()}, groups...)[len(groups)] // another than the usual one, if there is any
	if os.Getuid() == 0 {
		gid = 1
	}
	group, err := user.LookupGroupId(strconv.Itoa(gid))
	harness.Need(t, "a group with a name", err)
	s := harness.Rubric(t, "--unixsocket", "s", "--unixsocketperm", "760", "--unixsocketgroup", group.Name)
	info, err := os.Stat(filepath.Join(s.Dir, "s"))
	if err != nil || info.Mode().Perm() != 0o760 || int(info.Sys().(*syscall.Stat_t).Gid) != gid {
		t.Errorf("the socket is %+v (%v), want mode 760 and group %d", info, err, gid)
	}
	refused := harness.NewRubric(t)
	refused.Launch("--unixsocket", "s", "--unixsocketgroup", "no-such-group")
	harness.ExpectRefusal(t, refused, "no-such-group")
}

func TestUserDataStaysOutOfTheLog(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--loglevel", "verbose", "--log-format", "logfmt")
	s.Client().Must("CONFIG", "SET", "hide-user-data-from-log", "yes")
	c := s.Client()
	c.Must("CLIENT", "SETNAME", "alice")
	c.SendRaw("*x\r\n")
	c.ReadToEnd()
	if log := s.Log(); !strings.Contains(log, "name=*redacted*") || strings.Contains(log, "alice") || !strings.HasPrefix(log, "pid=") {
		t.Errorf("the log is\n%s", log)
	}
}

func TestReadsDoNotCountUnderLRM(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t, "--maxmemory-policy", "allkeys-lrm").Client()
	c.Must("SET", "model", "1")
	c.Must("RESTORE", "k", "0", c.Must("DUMP", "model").Text, "IDLETIME", "1000")
	c.Must("GET", "k")
	afterRead := c.Must("OBJECT", "IDLETIME", "k").Int
	c.Must("APPEND", "k", "2")
	if afterWrite := c.Must("OBJECT", "IDLETIME", "k").Int; afterRead < 1000 || afterWrite >= 1000 {
		t.Errorf("the key is idle for %d s after a read, and %d s after a write", afterRead, afterWrite)
	}
}
