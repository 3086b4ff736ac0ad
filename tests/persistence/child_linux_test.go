package persistence

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// latestChild returns the process id that the server has last logged for a child.
func latestChild(t *testing.T, s *harness.Server) int {
	t.Helper()
	all := regexp.MustCompile(`started by pid (\d+)`).FindAllStringSubmatch(s.Log(), -1)
	if len(all) == 0 {
		t.Fatal("the log names no child")
	}
	pid, _ := strconv.Atoi(all[len(all)-1][1])
	return pid
}

// parentOf returns 0 for a process that has ended, reaped or not.
func parentOf(pid int) (parent int) {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	var state string
	if _, err := fmt.Sscan(string(stat[strings.LastIndex(string(stat), ")")+1:]), &state, &parent); err != nil || state == "Z" {
		return 0
	}
	return parent
}

// killChild sends kill -9 to the server's child and waits for its end. It reports
// whether the server had one.
func killChild(t *testing.T, s *harness.Server) bool {
	t.Helper()
	// The handle is taken before the check, so it cannot be of a later process with that id.
	child, err := os.FindProcess(latestChild(t, s))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = child.Release() }()
	if parentOf(child.Pid) != s.Pid() || child.Kill() != nil {
		return false
	}
	harness.Eventually(t, "the child has ended", func() bool { return parentOf(child.Pid) != s.Pid() })
	return true
}

// startStalledChild returns when the child has made its temporary file.
func startStalledChild(t *testing.T, s *harness.Server, command string) {
	t.Helper()
	c := s.Client()
	harness.StallChildren(c)
	c.Must(command)
	harness.Eventually(t, "the child has a file", func() bool { return len(harness.TemporaryFiles(s.Dir)) > 0 })
}

func TestChildDiesWithItsParentAndItsFileIsClearedAway(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"BGSAVE", "BGREWRITEAOF"} {
		s := harness.Rubric(t)
		s.Client().Must("SET", "k", "v")
		startStalledChild(t, s, command)
		child := latestChild(t, s)
		if parent := parentOf(child); parent != s.Pid() {
			t.Fatalf("the parent of process %d is %d", child, parent)
		}
		s.Kill()
		harness.Eventually(t, "the child is dead", func() bool { return parentOf(child) == 0 })

		ofLiveProcess, ofUser := fmt.Sprintf("temp-%d-1.rdb", os.Getpid()), "temp-notes.rdb"
		ofDeadRedis := fmt.Sprintf("temp-rewriteaof-bg-%d.aof", s.Pid())
		for _, name := range []string{ofLiveProcess, ofUser, ofDeadRedis} {
			harness.WriteFile(t, s.Dir, name, nil)
		}
		s.Restart()
		if got, want := harness.TemporaryFiles(s.Dir), []string{filepath.Join(s.Dir, ofLiveProcess), filepath.Join(s.Dir, ofUser)}; !slices.Equal(got, want) {
			t.Errorf("after a restart the temporary files are %s, want %s", got, want)
		}
	}
}

func TestKilledChildLeavesTheFilesAsTheyWere(t *testing.T) {
	t.Parallel()
	for command, status := range map[string]string{"BGSAVE": "rdb_last_bgsave_status", "BGREWRITEAOF": "aof_last_bgrewrite_status"} {
		s := harness.Rubric(t, "--appendonly", "yes", "--appendfsync", "always")
		c := s.Client()
		c.Must("INCR", "n")
		c.Must("SAVE")
		c.Must("INCR", "n")
		before := harness.FilesUnder(t, s.Dir)
		startStalledChild(t, s, command)
		if !killChild(t, s) {
			t.Fatal("there was no child to kill")
		}
		harness.Eventually(t, status+" is err", func() bool { return c.Info(status) == "err" })
		harness.ExpectFilesUnchanged(t, s.Dir, before)
		c.Must("CONFIG", "SET", "rdb-key-save-delay", "0")
		harness.InBackground(t, c, command)
	}
}

func TestSavingOutlivesAnUpgradeOfTheExecutable(t *testing.T) {
	t.Parallel()
	original, dir, port := harness.Rubric(t), t.TempDir(), harness.FreePort(t)
	program := filepath.Join(dir, "rubric-server")
	// A file that this process had open for writing might not be executable yet.
	if out, err := exec.Command("cp", fmt.Sprintf("/proc/%d/exe", original.Pid()), program).CombinedOutput(); err != nil {
		t.Fatalf("cp: %v\n%s", err, out)
	}
	original.Stop()
	p, err := harness.Spawn(original.Dir, filepath.Join(dir, "log"), program, "--port", port.String(), "--bind", "127.0.0.1", "--save", "")
	if err != nil {
		t.Fatal(err)
	}
	defer p.Kill()
	if err := p.WaitReady(port.Addr()); err != nil {
		t.Fatal(err)
	}

	harness.WriteFile(t, dir, "upgrade", []byte("no program at all"))
	if err := os.Rename(filepath.Join(dir, "upgrade"), program); err != nil {
		t.Fatal(err)
	}
	c := harness.Connect(t, "tcp", port.Addr())
	c.Must("SET", "k", "v")
	harness.InBackground(t, c, "BGSAVE")
	original.Restart()
	original.Client().Expect(harness.BulkReply("v"), "GET", "k")
}
