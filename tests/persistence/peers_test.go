package persistence

// A Rubric server takes the files and payloads of Redis 8.8 and Valkey 9.1, and gives them back.

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func eachPeer(t *testing.T, test func(t *testing.T, peer harness.Peer)) {
	t.Parallel()
	for name, peer := range map[string]harness.Peer{"Redis 8": harness.Redis8, "Valkey 9": harness.Valkey9} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, peer)
		})
	}
}

// fillPeer stores all that both the peer and Rubric can hold.
func fillPeer(c *harness.Client, peer harness.Peer) {
	fillWithEveryEncoding(c)
	fillWithoutFeatures(c)
	fillWithFieldExpiry(c)
	if peer == harness.Redis8 {
		fillWithIdempotency(c)
		fillWithNacks(c)
	}
}

// versionFor returns the value of rdb-version under which the peer reads all that Rubric writes.
func versionFor(peer harness.Peer) string {
	if peer == harness.Valkey9 {
		return "80"
	}
	return "10"
}

func TestDumpsAndPayloadsPassFromAPeerToRubricAndBack(t *testing.T) {
	eachPeer(t, func(t *testing.T, peer harness.Peer) {
		s, c := startPeer(t, peer)
		fillPeer(c, peer)
		c.Must("SAVE")
		want := laterDataOf(c)

		rubric := harness.NewRubric(t)
		harness.WriteFile(t, rubric.Dir, harness.DumpName, harness.ReadFile(t, s.Dir, harness.DumpName))
		rubric.Start("--rdb-version", versionFor(peer))
		r := rubric.Client()
		laterDataOf(r).expect(t, want)
		harness.InBackground(t, r, "BGSAVE")
		formatLoad(t, s, c, harness.ReadFile(t, rubric.Dir, harness.DumpName))
		laterDataOf(c).expect(t, want)

		for _, way := range [][2]*harness.Client{{c, r}, {r, c}} {
			from, to := way[0], way[1]
			for _, key := range from.Must("KEYS", "*").Strings() {
				to.Must("RESTORE", key, expiryForRestore(from, key), from.Must("DUMP", key).Text, "REPLACE", "ABSTTL")
			}
			laterDataOf(to).expect(t, want)
		}
	})
}

func TestAppendOnlyDirOfAPeerIsTakenOverAndGivenBack(t *testing.T) {
	eachPeer(t, func(t *testing.T, peer harness.Peer) {
		for _, preamble := range []string{"yes", "no"} {
			args := []string{"--appendonly", "yes", "--aof-use-rdb-preamble", preamble}
			s, c := startPeer(t, peer, args...)
			fillPeer(c, peer)
			harness.InBackground(t, c, "BGREWRITEAOF")
			c.Must("SELECT", "0")
			for _, key := range c.Must("KEYS", "*").Strings() { // so that all of it is in the increment too
				c.Must("MOVE", key, "1")
			}
			fillPeer(c, peer)
			want := laterDataOf(c)
			s.Stop()

			rubric := harness.NewRubric(t)
			rubric.Dir = s.Dir
			rubric.Start(append(args, "--rdb-version", versionFor(peer))...)
			laterDataOf(rubric.Client()).expect(t, want)
			rubric.Restart()
			laterDataOf(rubric.Client()).expect(t, want)
			rubric.Stop()

			if err := os.RemoveAll(filepath.Join(s.Dir, "appendonlydir")); err != nil {
				t.Fatal(err)
			}
			s.Restart()
			laterDataOf(s.Client()).expect(t, want)
		}
	})
}

func TestTypesThatRubricLacksAreRefusedByName(t *testing.T) {
	t.Parallel()
	for name, write := range map[string]string{"an array": "ARSET odd 0 a", "a vector set": "VADD odd VALUES 2 1 1 a"} {
		s, c := startPeer(t, harness.Redis8, "--appendonly", "yes")
		run(c, write, "SAVE")
		harness.ExpectErrorWith(t, harness.Rubric(t).Client().Do("RESTORE", "odd", "0", c.Must("DUMP", "odd").Text), name)
		s.Stop()
		for _, appendOnly := range []string{"no", "yes"} {
			rubric := harness.NewRubric(t)
			rubric.Dir = s.Dir
			harness.ExpectFailedLoad(t, rubric, []string{"--appendonly", appendOnly}, name, `"odd"`)
		}
	}
}

func TestRDBVersionIsTheLowestThatIsWritten(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	c.Must("SET", "k", "v")
	for version, header := range map[string]string{"10": "REDIS0010", "11": "REDIS0011", "14": "REDIS0014", "80": "VALKEY080"} {
		run(c, "CONFIG SET rdb-version "+version, "SAVE")
		if file := harness.TextIn(s, harness.DumpName); !strings.HasPrefix(file, header) {
			t.Errorf("under rdb-version %s the file begins with %.9q", version, file)
		}
	}
	harness.ExpectErrorWith(t, c.Do("CONFIG", "SET", "rdb-version", "15"), "must be one of")
}

func TestDumpThatFailsLeavesNoPartOfAReply(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t, "--rdb-version", "6").Client()
	c.Must("XADD", "s", "1-1", "a", "1")
	replies := c.Pipeline([]string{"PING"}, []string{"DUMP", "s"}, []string{"PING"})
	harness.ExpectErrorWith(t, replies[1], `key "s" is a stream`)
	if replies[0].Text != "PONG" || replies[2].Text != "PONG" {
		t.Errorf("got %v", replies)
	}
}

// This follows the steps in docs/persistence.md.
func TestDumpIsCarriedFromRedis8ToValkey9AndBack(t *testing.T) {
	t.Parallel()
	redis, r := startPeer(t, harness.Redis8)
	valkey, v := startPeer(t, harness.Valkey9)
	fillPeer(r, harness.Valkey9)
	r.Must("SAVE")
	want := laterDataOf(r)
	if !strings.Contains(want["0:large in detail"], "c@4102444800123") {
		t.Fatalf("the fields do not expire: %q", want["0:large in detail"])
	}
	carry := func(from *harness.Server, header string, args ...string) []byte {
		rubric := harness.NewRubric(t)
		harness.WriteFile(t, rubric.Dir, harness.DumpName, harness.ReadFile(t, from.Dir, harness.DumpName))
		rubric.Start(args...)
		rubric.Client().Must("SAVE")
		file := harness.ReadFile(t, rubric.Dir, harness.DumpName)
		if !strings.HasPrefix(string(file), header) {
			t.Errorf("the file begins with %.9q, want %q", file, header)
		}
		return file
	}
	formatLoad(t, valkey, v, carry(redis, "VALKEY080", "--rdb-version", "80"))
	laterDataOf(v).expect(t, want)
	v.Must("SAVE")
	formatLoad(t, redis, r, carry(valkey, "REDIS0012"))
	laterDataOf(r).expect(t, want)
}

func TestFieldExpiryUnderVersion6FailsASaveButNotARewrite(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--rdb-version", "6", "--appendonly", "yes")
	c := s.Client()
	fillWithFieldExpiry(c)
	harness.ExpectErrorWith(t, c.Do("SAVE"), "ERR")
	if log := s.Log(); !strings.Contains(log, "has hash fields that expire, which version 6 cannot hold") {
		t.Errorf("the log is\n%s", log)
	}
	want := laterDataOf(c)
	harness.InBackground(t, c, "BGREWRITEAOF")
	s.Restart()
	laterDataOf(s.Client()).expect(t, want)
}

func TestVersionRisesAndFallsWithTheData(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	expect := func(header string) {
		t.Helper()
		harness.InBackground(t, c, "BGSAVE")
		if file := harness.TextIn(s, harness.DumpName); !strings.HasPrefix(file, header) {
			t.Errorf("the file begins with %.9q, want %q", file, header)
		}
	}
	fillWithoutFeatures(c)
	expect("REDIS0010")
	fillWithFieldExpiry(c)
	expect("REDIS0012")
	fillWithIdempotency(c)
	expect("REDIS0013")
	fillWithNacks(c)
	expect("REDIS0014")
	for key, version := range map[string]byte{"stream": 10, "small": 12, "once": 13, "nacks": 14} {
		if payload := c.Must("DUMP", key).Text; payload[len(payload)-10] != version {
			t.Errorf("the payload of %s has the version %d", key, payload[len(payload)-10])
		}
	}
	run(c, "XACK nacks g 1-1 3-1", "DEL once large", "HPERSIST small FIELDS 2 a c")
	expect("REDIS0010")
}

func TestWhatValkeyCannotHoldFailsASaveButNotARewrite(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--rdb-version", "80", "--appendonly", "yes")
	c := s.Client()
	fillWithNacks(c)
	harness.ExpectErrorWith(t, c.Do("SAVE"), "ERR")
	if log := s.Log(); !strings.Contains(log, `key "nacks" has stream entries released by XNACK`) {
		t.Errorf("the log is\n%s", log)
	}
	want := laterDataOf(c)
	harness.InBackground(t, c, "BGREWRITEAOF")
	s.Restart()
	laterDataOf(s.Client()).expect(t, want)
}

// A stream remembers an idempotent ID after its entry has gone.
func TestRewriteWithAnIdempotentIDOfADeletedEntryLoads(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--appendonly", "yes", "--aof-use-rdb-preamble", "no")
	c := s.Client()
	add := strings.Fields("XADD s IDMP p i * a 1")
	id := c.Must(add...)
	c.Must("XDEL", "s", id.Text)
	harness.InBackground(t, c, "BGREWRITEAOF")
	s.Restart()
	s.Client().Expect(id.Raw, add...)
}
