package differential

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A trial is one episode whose outcome is read back from Rubric's files.
type trial struct {
	*testing.T
	*pair
	setup setup
	g     *generator
	// Connections beside those of the episode, whose state they must not disturb.
	admin, oracle *harness.Client

	withoutStreams bool
}

// runTrials runs one trial for every so many commands of -length. Their Rubric
// has the given settings too.
func runTrials(t *testing.T, every int, settings []string, run func(tr trial)) {
	t.Parallel()
	for n := range max(*length/every, 1) {
		t.Run(fmt.Sprintf("seed-%d-trial-%d", *seed, n), func(t *testing.T) {
			s := setups()[n%len(setups())]
			redis, rubric := harness.Redis(t, s.args...), harness.Rubric(t, slices.Concat(s.args, settings)...)
			tr := trial{T: t, pair: newPair(rubric, redis, "2"), setup: s, admin: rubric.Client(), oracle: redis.Client()}
			stream := uint64(n)
			for _, char := range t.Name() { // so that no two tests play the same episodes
				stream = stream*31 + uint64(char)
			}
			tr.g = newGenerator(*seed, stream, s.limits, redis7.chosenFamilies(t, commandTable(tr.admin)))
			tr.rubric.reset(tr.protocol)
			tr.redis.reset(tr.protocol)
			run(tr)
		})
	}
}

func (tr trial) run(steps []step) {
	if f := tr.resume(steps); f != nil {
		tr.Fatal(f.steps[len(f.steps)-1].rule.syntax, ": ", f.err)
	}
}

// addBallast stores several times what the pipe to the child holds, so that the
// walk has to wait for the child. Most is in the database that is walked first.
func (tr trial) addBallast() {
	var commands [][]string
	for db, keys := range []int{400, 30, 30} {
		commands = append(commands, []string{"SELECT", strconv.Itoa(db)})
		for i := range keys {
			commands = append(commands, []string{"SETRANGE", "ballast" + strconv.Itoa(i), "12000", strconv.Itoa(i)})
		}
	}
	tr.admin.Pipeline(commands...)
	tr.oracle.Pipeline(commands...)
}

// plain makes steps of commands whose replies must be the same bytes.
func plain(commands ...[]string) (steps []step) {
	for _, args := range commands {
		steps = append(steps, step{&rule{syntax: args[0]}, args})
	}
	return steps
}

// numbered appends the numbers below n to a command, each so many times.
func numbered(n, times int, command ...string) []string {
	for i := range n * times {
		command = append(command, strconv.Itoa(1000+i/times))
	}
	return command
}

// prepare gives the keys a history. Half the time it also makes some of their
// values so large that a snapshot sends them in slices.
func (tr trial) prepare() {
	tr.run(tr.g.episode(episodeLength / 2))
	if tr.g.percent(50) {
		const n = 1100
		tr.run(plain(numbered(n, 1, "RPUSH", "l0"), numbered(n, 2, "HSET", "h0"), numbered(n, 1, "SADD", "t0"), numbered(n, 2, "ZADD", "z0")))
		if !tr.withoutStreams {
			adds := slices.Repeat([][]string{{"XADD", "e0", "0-*", "f", "v"}}, n)
			tr.run(plain([]string{"DEL", "e0"}))
			tr.run(plain(append(adds, strings.Fields("XGROUP CREATE e0 g 0"), strings.Fields("XREADGROUP GROUP g ann STREAMS e0 >"))...))
		}
	}
	tr.addBallast()
}

// runAcross starts a child with the command, and plays an episode of which at
// least the first part meets the walk. It returns the data of the starting moment,
// once the child has ended.
func (tr trial) runAcross(command, inProgress string) *image {
	const firstPart = 100
	// On a busy machine the walk may outrun the episode. Then it is slowed down.
	for delay := 500; delay <= 32_000; delay *= 4 {
		tr.prepare()
		steps := tr.g.episode(episodeLength)
		if command == "BGSAVE" { // which FLUSHALL would cancel
			steps = slices.DeleteFunc(steps, func(s step) bool { return s.rule.command() == "flushall" })
		}
		growAndShrink := plain(numbered(4000, 2, "MSET"), numbered(4000, 1, "DEL"))
		before := takeImage(tr.oracle)

		tr.admin.Must("CONFIG", "SET", "rdb-key-save-delay", strconv.Itoa(delay))
		tr.admin.Must(command)
		tr.run(slices.Insert(slices.Clone(steps[:firstPart]), tr.g.IntN(firstPart), growAndShrink...))
		total := tr.admin.InfoInt("current_save_keys_total")
		sent := tr.admin.InfoInt("current_save_keys_processed")
		tr.run(steps[firstPart:])
		harness.Eventually(tr, "the child has ended", func() bool { return tr.admin.Info(inProgress) == "0" })
		if 0 < sent && sent < total {
			return before
		}
	}
	tr.Fatal("the walk was never in progress for long enough")
	return nil
}

// expectLoaded starts a new Rubric and a new Redis on a copy of a file.
func (tr trial) expectLoaded(name string, want *image, settings ...string) (file []byte) {
	file, err := os.ReadFile(filepath.Join(tr.rubric.server.Dir, name))
	if err != nil {
		tr.Fatal(err)
	}
	rubric := harness.NewRubric(tr)
	for _, s := range []*harness.Server{rubric, harness.NewRedis(tr)} {
		if err := os.WriteFile(filepath.Join(s.Dir, name), file, 0o600); err != nil {
			tr.Fatal(err)
		}
		s.Start(slices.Concat(tr.setup.args, settings)...)
		if err := want.differsFrom(s.Client(), s == rubric || name == "dump.rdb"); err != nil {
			tr.Errorf("Rubric's %s, loaded by %s: %v", name, s, err)
		}
	}
	return file
}

func TestSnapshotIsOneInstant(t *testing.T) {
	runTrials(t, 10_000, nil, func(tr trial) {
		tr.expectLoaded("dump.rdb", tr.runAcross("BGSAVE", "rdb_bgsave_in_progress"))
	})
}

func TestALoadDropsTheSignOfZeroFromAShrunkSkiplist(t *testing.T) {
	t.Parallel()
	rubric, redis := debugServers(t, "--zset-max-ziplist-entries", "1")
	for _, server := range []*harness.Server{rubric, redis} {
		replies := server.Client().Pipeline(requests("ZADD z 1 a -0 b; ZREM z a; ZSCORE z b; DEBUG RELOAD; ZSCORE z b")...)
		if before, after := replies[2].Text, replies[4].Text; before != "-0" || after != "0" {
			t.Errorf("%s: the score was %s and is %s", server, before, after)
		}
	}
}

func TestSnapshotInTheBooksFormat(t *testing.T) {
	runTrials(t, 20_000, []string{"--rdb-version", "6"}, func(tr trial) {
		tr.g.families = slices.DeleteFunc(tr.g.families, func(u urn) bool {
			return u.all[0].command() == "xadd" || u.all[0].command() == "function"
		})
		tr.withoutStreams = true
		tr.expectLoaded("dump.rdb", tr.runAcross("BGSAVE", "rdb_bgsave_in_progress"))
	})
}

// appendOnly has each write in the file before its reply, and spares the syncs.
func appendOnly() []string { return []string{"--appendonly", "yes", "--appendfsync", "no"} }

func TestRewriteAndItsTailReplay(t *testing.T) {
	t.Parallel()
	for _, preamble := range []string{"yes", "no"} {
		t.Run("preamble-"+preamble, func(t *testing.T) {
			runTrials(t, 20_000, append(appendOnly(), "--aof-use-rdb-preamble", preamble), func(tr trial) {
				tr.runAcross("BGREWRITEAOF", "aof_rewrite_in_progress")
				tr.run(tr.g.episode(episodeLength / 8))
				file := tr.expectLoaded("appendonly.aof", takeImage(tr.oracle), appendOnly()...)
				status, hasPreamble := tr.admin.Info("aof_last_bgrewrite_status"), bytes.HasPrefix(file, []byte("REDIS"))
				if status != "ok" || hasPreamble != (preamble == "yes") {
					tr.Errorf("the status of the rewrite is %s, and the file begins with %.9q", status, file)
				}
			})
		})
	}
}

func TestAppendOnlyFileReplays(t *testing.T) {
	runTrials(t, 4000, appendOnly(), func(tr trial) {
		tr.run(tr.g.episode(episodeLength))
		tr.expectLoaded("appendonly.aof", takeImage(tr.oracle), appendOnly()...)
	})
}
