package persistence

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestShutdownSavesAsInRedis(t *testing.T) {
	t.Parallel()
	for _, way := range []struct {
		savePoints, stop string
		saved            int64
	}{
		{"1000 1", "SIGTERM", 1}, {"1000 1", "SHUTDOWN", 1}, {"1000 1", "SHUTDOWN NOSAVE", 0},
		{"", "SIGTERM", 0}, {"", "SHUTDOWN", 0}, {"", "SHUTDOWN SAVE", 1},
	} {
		t.Run(fmt.Sprint(way), func(t *testing.T) {
			s := harness.Rubric(t, "--save", way.savePoints)
			c := s.Client()
			c.Must("SET", "early", "v")
			harness.StallChildren(c)
			c.Must("BGSAVE") // which must neither hold the exit up nor leave a file
			c.Must("SET", "late", "v")
			if way.stop == "SIGTERM" {
				s.Stop()
			} else if c.Send(strings.Fields(way.stop)...); s.Wait() != 0 {
				t.Error("the exit code is not 0")
			}
			if left := harness.TemporaryFiles(s.Dir); len(left) > 0 {
				t.Errorf("%s is left", left)
			}
			s.Restart()
			s.Client().Expect(fmt.Sprintf(":%d\r\n", 2*way.saved), "DBSIZE")
		})
	}
}

func TestEachSignalHasItsOwnShutdownOptions(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--shutdown-on-sigint", "save", "--dbfilename", "other.rdb")
	s.Client().Must("SET", "saved", "v")
	s.Signal(syscall.SIGINT)
	if code := s.Wait(); code != 0 || !strings.HasPrefix(harness.TextIn(s, "other.rdb"), "REDIS") {
		t.Fatalf("exit code %d, and the log is\n%s", code, s.Log())
	}
	s.Restart()
	s.Client().Must("SET", "lost", "v")
	s.Restart() // by SIGTERM
	s.Client().Expect("*1\r\n"+harness.BulkReply("saved"), "KEYS", "*")
}

func TestDumpKeepsNegativeZeroInALargeSortedSet(t *testing.T) {
	t.Parallel()
	s, long := harness.Rubric(t, "--save", "1000 1"), strings.Repeat("m", 100)
	s.Client().Must("ZADD", "z", "-0", long, "-0", "a", "-0", "z")
	s.Restart()
	s.Client().Expect("*2\r\n"+harness.BulkReply("-0")+harness.BulkReply("-0"), "ZMSCORE", "z", "a", "z")
}

func TestSavePointStartsASave(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--save", "1 2")
	c := s.Client()
	started := c.Must("LASTSAVE").Int
	c.Must("MSET", "a", "1", "b", "2")
	harness.Eventually(t, "LASTSAVE moves", func() bool { return c.Must("LASTSAVE").Int > started })
	if changes := c.InfoInt("rdb_changes_since_last_save"); changes != 0 {
		t.Errorf("%d changes are unsaved", changes)
	}
	s.Kill()
	s.Restart()
	s.Client().Expect(":2\r\n", "DBSIZE")
}

// Each script runs on new servers, whose children never finish.
func TestSaveCommandsAnswerAsRedis(t *testing.T) {
	t.Parallel()
	const all = "SAVE,BGSAVE,BGSAVE schedule,BGSAVE now,BGREWRITEAOF,BGREWRITEAOF"
	for name, script := range map[string]string{
		"wrong arguments":   "SAVE x,BGSAVE x,BGSAVE SCHEDULE x,BGREWRITEAOF x,LASTSAVE x,SHUTDOWN SAVE NOSAVE",
		"during a save":     "BGSAVE," + all,
		"scheduled at rest": "BGSAVE SCHEDULE," + all,
		"during a rewrite":  "BGREWRITEAOF,BGSAVE,BGREWRITEAOF,BGSAVE SCHEDULE,BGSAVE SCHEDULE",
		"turning the AOF on": "CONFIG SET appendonly yes,BGREWRITEAOF,BGSAVE,CONFIG SET appendonly no," +
			"BGSAVE,CONFIG SET appendonly yes,BGREWRITEAOF,CONFIG SET appendonly no",
	} {
		t.Run(name, func(t *testing.T) {
			redisServer := harness.Redis(t, "--shutdown-on-sigterm", "force")
			defer redisServer.Stop() // kill -9 would leave its child behind
			redis, rubric := redisServer.Client(), harness.Rubric(t).Client()
			for _, c := range []*harness.Client{redis, rubric} {
				c.Must("SET", "k", "v")
				c.Expect("+OK\r\n", "SAVE")
				harness.StallChildren(c)
			}
			for command := range strings.SplitSeq(script, ",") {
				args := strings.Fields(command)
				rubric.Expect(redis.Do(args...).Raw, args...)
				for _, field := range []string{"rdb_bgsave_in_progress", "aof_rewrite_in_progress", "aof_rewrite_scheduled", "aof_enabled"} {
					if got, want := rubric.Info(field), redis.Info(field); got != want {
						t.Errorf("after %s, %s is %s, want %s", command, field, got, want)
					}
				}
			}
		})
	}
}

func TestScheduledWorkFollowsTheRunningChild(t *testing.T) {
	t.Parallel()
	for _, commands := range [][][]string{{{"BGSAVE"}, {"BGREWRITEAOF"}}, {{"BGREWRITEAOF"}, {"BGSAVE", "SCHEDULE"}}} {
		s := harness.Rubric(t)
		if reply := s.Client().Pipeline(commands...)[1]; !strings.HasSuffix(reply.Text, "scheduled") {
			t.Errorf("%s: %v", commands[1], reply)
		}
		harness.Eventually(t, "both files are there", func() bool {
			_, noDump := os.Stat(filepath.Join(s.Dir, harness.DumpName))
			_, noAOF := os.Stat(filepath.Join(s.Dir, harness.AOFName))
			return noDump == nil && noAOF == nil
		})
	}
}

func TestTheBooksFormatRefusesAStreamAndKeepsTheOldDump(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--rdb-version", "6")
	c := s.Client()
	c.Must("SET", "k", "v")
	c.Must("SAVE")
	c.Must("XADD", "s", "*", "f", "v")
	c.Must("BGSAVE")
	harness.Eventually(t, "the save has failed", func() bool { return c.Info("rdb_last_bgsave_status") == "err" })
	if reason := `"s" is a stream, which version 6 cannot hold`; !strings.Contains(s.Log(), reason) || !strings.Contains(c.Do("DUMP", "s").Text, reason) {
		t.Errorf("DUMP or the log does not say why:\n%s", s.Log())
	}
	if !c.Do("SAVE").IsError() {
		t.Error("SAVE did not fail")
	}
	s.Kill()
	s.Restart()
	s.Client().Expect(":1\r\n", "DBSIZE")
}
