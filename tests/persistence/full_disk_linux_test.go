package persistence

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// diskSize leaves room for the log, which the limit also applies to.
const diskSize = 100_000

// fillDisk has the kernel cut short, and then fail, the writes of a server and
// its children beyond diskSize in any file.
func fillDisk(t *testing.T, s *harness.Server) (makeRoom func()) {
	var roomy unix.Rlimit
	set := func(limit, old *unix.Rlimit) {
		if err := unix.Prlimit(s.Pid(), unix.RLIMIT_FSIZE, limit, old); err != nil {
			t.Fatal(err)
		}
	}
	set(nil, &roomy)
	set(&unix.Rlimit{Cur: diskSize, Max: roomy.Max}, nil)
	return func() { set(&roomy, nil) }
}

func awaitWritesAccepted(t *testing.T, c *harness.Client) {
	t.Helper()
	harness.Eventually(t, "writes are accepted", func() bool { return !c.Do("SET", "accepted", "again").IsError() })
}

// pushUntilRefused returns how many pushes were acknowledged.
func pushUntilRefused(t *testing.T, c *harness.Client) int64 {
	t.Helper()
	const size = diskSize / 7
	for acknowledged := range int64(10) {
		if reply := c.Do("RPUSH", "l", strings.Repeat("x", size)); reply.IsError() {
			if want := "MISCONF Errors writing to the AOF file: File too large"; reply.Text != want {
				t.Fatalf("got %v, want %s", reply, want)
			}
			return acknowledged
		}
	}
	t.Fatal("more was acknowledged than the disk holds")
	return 0
}

func TestFullDiskUnderTheAOF(t *testing.T) {
	t.Parallel()
	for _, policy := range []string{"always", "everysec", "no"} {
		t.Run(policy, func(t *testing.T) {
			s := harness.Rubric(t, "--appendonly", "yes", "--appendfsync", policy)
			c := s.Client()
			makeRoom := fillDisk(t, s)
			acknowledged := pushUntilRefused(t, c)
			if reply := c.Do("SET", "refused", "v"); !strings.HasPrefix(reply.Text, "MISCONF") || c.Info("aof_last_write_status") != "err" {
				t.Errorf("the next write got %v", reply)
			}
			c.Expect(":0\r\n", "EXISTS", "refused")

			makeRoom()
			awaitWritesAccepted(t, c)
			// The write that met the fault was made in memory, so it gets to the file too.
			c.Expect(fmt.Sprintf(":%d\r\n", acknowledged+1), "LLEN", "l")
			want := formatDataOfRedis(c)
			s.Restart()
			formatDataOfRedis(s.Client()).expect(t, want)
		})
	}
}

func TestCrashOnAFullDiskLosesNoAcknowledgedWrite(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--appendonly", "yes", "--appendfsync", "always")
	fillDisk(t, s)
	acknowledged := pushUntilRefused(t, s.Client())
	s.Kill()
	s.Restart()
	s.Client().Expect(fmt.Sprintf(":%d\r\n", acknowledged), "LLEN", "l")
}

func TestFullDiskOfAReplica(t *testing.T) {
	t.Parallel()
	master := harness.StartInstance(t, harness.Rubric, "--repl-ping-replica-period", "1000")
	replica := harness.StartInstance(t, harness.Rubric, "--appendonly", "yes")
	replica.Follow(master)
	fill := func() (makeRoom func()) {
		makeRoom = fillDisk(t, replica.Server)
		master.Must("SET", "big", strings.Repeat("x", diskSize))
		replica.Await("aof_last_write_status", "err")
		master.Must("INCR", "n")
		return makeRoom
	}

	makeRoom := fill()
	replica.Await("slave_read_repl_offset", master.Info("master_repl_offset"))
	replica.Expect("$-1\r\n", "GET", "n")
	makeRoom()
	replica.ExpectSameData(master)

	replica.Must("CONFIG", "SET", "replica-ignore-disk-write-errors", "yes")
	defer fill()()
	replica.ExpectSameData(master)
	master.ExpectSyncs(1, 0)
}

func TestFullDiskUnderTheDump(t *testing.T) {
	t.Parallel()
	rubric, redis := harness.Rubric(t, "--save", "1000 1", "--rdbcompression", "no"), harness.Redis(t, "--save", "1000 1", "--rdbcompression", "no")
	c, oracle := rubric.Client(), redis.Client()
	for _, c := range []*harness.Client{c, oracle} {
		c.Must("SET", "small", "v")
		c.Must("SAVE")
		c.Must("SET", "big", strings.Repeat("x", 2*diskSize))
	}
	before := harness.FilesUnder(t, rubric.Dir)
	makeRoom := fillDisk(t, rubric)
	// The limit would kill Redis, so its saves fail for want of a directory.
	if err := os.RemoveAll(redis.Dir); err != nil {
		t.Fatal(err)
	}
	for _, command := range []string{"SAVE", "BGSAVE", "SET k v", "GET small", "PING", "SHUTDOWN"} {
		args := strings.Fields(command)
		c.Expect(oracle.Do(args...).Raw, args...)
		harness.AwaitBackgroundWork(t, c)
		harness.AwaitBackgroundWork(t, oracle)
	}
	rubric.Signal(syscall.SIGTERM)
	harness.Eventually(t, "the signal is declined too", func() bool { return strings.Count(rubric.Log(), "the server stays up") == 2 })
	harness.AwaitBackgroundWork(t, c)
	harness.ExpectFilesUnchanged(t, rubric.Dir, before)

	makeRoom()
	awaitWritesAccepted(t, c) // once the server has tried again by itself
	rubric.Kill()
	rubric.Restart()
	rubric.Client().Expect(":2\r\n", "EXISTS", "small", "big")
}
