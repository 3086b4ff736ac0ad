package persistence

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestRestartDoesNotRenewATimeToLive(t *testing.T) {
	t.Parallel()
	for name, way := range map[string]struct{ appendOnly, preamble, command string }{
		"dump": {"no", "yes", "BGSAVE"}, "log": {"yes", "yes", "PING"},
		"preamble": {"yes", "yes", "BGREWRITEAOF"}, "rewritten commands": {"yes", "no", "BGREWRITEAOF"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := harness.Rubric(t, "--appendonly", way.appendOnly, "--aof-use-rdb-preamble", way.preamble, "--appendfsync", "always")
			c := s.Client()
			c.Must("MSET", "expire", "v", "pexpire", "v", "getex", "v")
			for _, command := range []string{
				"EXPIRE expire 9000", "PEXPIRE pexpire 9000000", "GETEX getex EX 9000", "SETEX setex 9000 v",
				"PSETEX psetex 9000000 v", "SET ex v EX 9000", "SET px v PX 9000000",
			} {
				c.Must(strings.Fields(command)...)
			}
			c.Must("RESTORE", "restore", "9000000", c.Must("DUMP", "ex").Text)
			want := formatDataOfRedis(c)

			// Replaying the INCR on a key that has expired meanwhile would make it anew.
			c.Pipeline([]string{"SET", "brief", "1", "PX", "300"}, []string{"INCR", "brief"})
			deadline := time.Now().Add(300 * time.Millisecond)
			harness.InBackground(t, c, way.command)
			s.Kill()
			harness.Eventually(t, "the brief key is due", func() bool { return time.Now().After(deadline) })
			s.Restart()
			c = s.Client()
			c.Expect(":0\r\n", "EXISTS", "brief")
			formatDataOfRedis(c).expect(t, want)
		})
	}
}

// pushes returns pieces of an AOF, each of which adds one element to the list l,
// whole or not at all.
func pushes() []string {
	return []string{
		harness.Encode([]string{"RPUSH", "l", "first"}),
		harness.Encode([]string{"RPUSH", "l", "two\r\n*lines"}),
		harness.Encode([]string{"MULTI"}, []string{"RPUSH", "l", "a", "b"}, []string{"RPOP", "l"}, []string{"EXEC"}),
		harness.Encode([]string{"RPUSH", "l", ""}),
	}
}

// smallDump returns a dump without the list l.
func smallDump(t *testing.T) []byte {
	s := harness.Rubric(t)
	c := s.Client()
	fillWithEveryEncoding(c)
	c.Must("SAVE")
	return harness.ReadFile(t, s.Dir, harness.DumpName)
}

func TestAOFCutAtAnyByteLoadsItsWholeCommands(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--enable-debug-command", "yes")
	c := s.Client()
	for _, whole := range []string{"", string(smallDump(t))} {
		for count, piece := range pushes() {
			for cut := range len(piece) {
				harness.WriteFile(t, s.Dir, harness.AOFName, []byte(whole+piece[:cut]))
				c.Must("DEBUG", "LOADAOF")
				if got := c.Must("LLEN", "l").Int; got != int64(count) {
					t.Fatalf("cut after %q: %d elements, want %d", piece[:cut], got, count)
				}
			}
			if warnings := strings.Count(s.Log(), fmt.Sprintf("offset %d:", len(whole))); warnings != len(piece)-1 {
				t.Errorf("%d of the %d cuts in %q were logged with its offset", warnings, len(piece)-1, piece)
			}
			whole += piece
		}
	}
}

func TestServerGoesOnFromATornAOF(t *testing.T) {
	t.Parallel()
	for count, piece := range pushes() {
		s, whole := harness.NewRubric(t), strings.Join(pushes()[:count], "")
		harness.WriteFile(t, s.Dir, harness.AOFName, []byte(whole+piece[:len(piece)-3]))
		harness.ExpectFailedLoad(t, s, []string{"--appendonly", "yes", "--aof-load-truncated", "no"},
			fmt.Sprintf("offset %d:", len(whole)), "rubric-check --fix")

		s.Start("--appendonly", "yes")
		s.Client().Expect(fmt.Sprintf(":%d\r\n", count+1), "RPUSH", "l", "next")
		s.Restart()
		s.Client().Expect(fmt.Sprintf(":%d\r\n", count+1), "LLEN", "l")
	}
}

func TestDamageInsideAnAOFStopsStartUp(t *testing.T) {
	t.Parallel()
	head, rest := string(smallDump(t))+pushes()[0], strings.Join(pushes()[1:], "")
	for name, damage := range map[string]struct{ sound, bad string }{
		"zeros":                           {"", strings.Repeat("\x00", 20)},
		"bad length":                      {"*2\r\n$3\r\nDEL\r\n$", "-5\r\nl\r\n"},
		"wrong length":                    {"*2\r\n$3\r\nDEL\r\n$2\r\nl\r", "\n"},
		"unknown command":                 {"", harness.Encode([]string{"RPUSJ", "l", "x"})},
		"unknown option":                  {"", harness.Encode([]string{"SET", "k", "v", "NOSUCH"})},
		"wrong arity":                     {"", harness.Encode([]string{"APPEND", "k", "v", "more"})},
		"unknown subcommand":              {"", harness.Encode([]string{"XGROUP", "NOSUCH", "k", "g"})},
		"unknown option in a transaction": {harness.Encode([]string{"MULTI"}), harness.Encode([]string{"SET", "k", "v", "NOSUCH"}, []string{"EXEC"})},
		"failing command":                 {"", harness.Encode([]string{"INCR", "l"})},
		"not a write":                     {"", harness.Encode([]string{"SHUTDOWN"})},
	} {
		t.Run(name, func(t *testing.T) {
			s := harness.NewRubric(t)
			harness.WriteFile(t, s.Dir, harness.AOFName, []byte(head+damage.sound+damage.bad+rest))
			harness.ExpectFailedLoad(t, s, []string{"--appendonly", "yes"}, harness.AOFName, fmt.Sprintf("offset %d:", len(head+damage.sound)))
		})
	}
}

func TestScriptThatFailsInAnOldAOFIsLogged(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	harness.WriteFile(t, s.Dir, harness.AOFName, []byte(harness.Encode([]string{"EVAL", "redis.call('NOSUCH')", "0"})))
	s.Start("--appendonly", "yes")
	if log := s.Log(); !strings.Contains(log, "A script in the AOF has failed") || !strings.Contains(log, "Unknown Redis command") {
		t.Error("the log does not tell of the failure")
	}
}

// A length that damage has enlarged looks like a torn tail, but cutting there would
// lose the commands after it. A torn value that holds commands looks just the same.
func TestTailThatHoldsWholeCommandsIsNotCutOff(t *testing.T) {
	t.Parallel()
	s, head := harness.NewRubric(t), pushes()[0]
	harness.WriteFile(t, s.Dir, harness.AOFName, []byte(head+"*2\r\n$3\r\nDEL\r\n$9001\r\nl\r\n"+head))
	harness.ExpectFailedLoad(t, s, []string{"--appendonly", "yes"}, fmt.Sprintf("offset %d:", len(head)))
}

func TestDamageAnywhereInADumpStopsStartUp(t *testing.T) {
	t.Parallel()
	sound := smallDump(t)
	for _, at := range []int{0, 9, len(sound) / 3, bytes.Index(sound, []byte("hello")), len(sound) - 9, len(sound) - 1} {
		flipped := slices.Clone(sound)
		flipped[at] ^= 0x41
		for _, file := range [][]byte{flipped, sound[:at]} {
			s := harness.NewRubric(t)
			harness.WriteFile(t, s.Dir, harness.DumpName, file)
			harness.ExpectFailedLoad(t, s, nil, harness.DumpName, "offset ")
		}
	}
	// A preamble that was cut short is no torn tail: the keys before it are only a part.
	s := harness.NewRubric(t)
	harness.WriteFile(t, s.Dir, harness.AOFName, sound[:len(sound)/2])
	harness.ExpectFailedLoad(t, s, []string{"--appendonly", "yes"}, harness.AOFName, "offset ")
}

const slowLoadKeys = 1000

// launchSlowLoad starts a server on a dump or an AOF that it needs minutes for.
func launchSlowLoad(t *testing.T, appendOnly string) (*harness.Server, *harness.Client) {
	s := harness.Rubric(t, "--appendonly", appendOnly, "--save", "1000 1", "--rdbcompression", "no")
	var commands [][]string
	for i := range slowLoadKeys {
		size := 1
		if i%16 == 0 {
			size = 64 << 10 // so that the file takes many reads
		}
		commands = append(commands, []string{"SET", strconv.Itoa(i), strings.Repeat("v", size)})
	}
	s.Client().Pipeline(commands...)
	s.Stop()
	s.Launch("--appendonly", appendOnly, "--save", "1 1", "--key-load-delay", "100000")
	harness.Eventually(t, "the server listens", func() bool { return strings.Contains(s.Log(), "Server initialized") })
	return s, s.Client()
}

func TestClientsSeeTheProgressOfALoad(t *testing.T) {
	t.Parallel()
	for appendOnly, name := range map[string]string{"no": harness.DumpName, "yes": harness.AOFName} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, c := launchSlowLoad(t, appendOnly)
			for _, command := range []string{"PING", "GET 0", "SET 0 changed", "DBSIZE", "SAVE", "BGSAVE", "BGREWRITEAOF", "FLUSHALL"} {
				c.Expect("-LOADING Redis is loading the dataset in memory\r\n", strings.Fields(command)...)
			}
			progress := regexp.MustCompile(`Loading: \d+% of \d+ bytes, [1-9]\d* keys`)
			harness.Eventually(t, "the log shows progress", func() bool { return progress.MatchString(s.Log()) })
			loaded, total := c.InfoInt("loading_loaded_bytes"), c.InfoInt("loading_total_bytes")
			if size := len(harness.ReadFile(t, s.Dir, name)); c.Info("loading") != "1" || loaded <= 0 || loaded >= total || total != int64(size) {
				t.Errorf("INFO has %d of %d bytes loaded, of a file of %d", loaded, total, size)
			}

			c.Must("CONFIG", "SET", "key-load-delay", "0")
			s.Ready()
			c.Expect(fmt.Sprintf(":%d\r\n", slowLoadKeys), "DBSIZE")
		})
	}
}

func TestStopDuringALoadSavesNothing(t *testing.T) {
	t.Parallel()
	for _, way := range []struct{ appendOnly, stop string }{{"no", "SIGTERM"}, {"yes", "SIGTERM"}, {"no", "SHUTDOWN SAVE"}} {
		t.Run(fmt.Sprint(way), func(t *testing.T) {
			s, c := launchSlowLoad(t, way.appendOnly)
			before := harness.FilesUnder(t, s.Dir)
			harness.Eventually(t, "the load has begun", func() bool { return c.InfoInt("loading_loaded_bytes") > 0 })
			if way.stop == "SIGTERM" {
				s.Stop()
			} else if c.Send(strings.Fields(way.stop)...); s.Wait() != 0 {
				t.Error("the exit code is not 0")
			}
			harness.ExpectFilesUnchanged(t, s.Dir, before)
		})
	}
}
