package persistence

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// expectDumpsReachRedis saves in both versions, in the foreground and in the
// background, and has Redis check and load each file.
func expectDumpsReachRedis(t *testing.T, rubric, redis *harness.Server, want formatData) {
	t.Helper()
	c := rubric.Client()
	for _, version := range []int{6, 10} {
		c.Must("CONFIG", "SET", "rdb-version", strconv.Itoa(version))
		c.Must("SAVE")
		foreground := harness.ReadFile(t, rubric.Dir, harness.DumpName)
		harness.InBackground(t, c, "BGSAVE")
		for _, file := range [][]byte{foreground, harness.ReadFile(t, rubric.Dir, harness.DumpName)} {
			if !bytes.HasPrefix(file, fmt.Appendf(nil, "REDIS%04d", version)) {
				t.Errorf("a file of version %d begins with %.9q", version, file)
			}
			formatLoad(t, redis, redis.Client(), file).expect(t, want)
			out, err := exec.Command(harness.Tool(t, "redis-check-rdb"), filepath.Join(redis.Dir, harness.DumpName)).CombinedOutput()
			if err != nil || !bytes.Contains(out, []byte("Checksum OK")) {
				t.Errorf("redis-check-rdb on version %d: %v\n%s", version, err, out)
			}
		}
	}
}

func TestDumpsPassFromRedisToRubricAndBack(t *testing.T) {
	t.Parallel()
	redis, c := formatRedis(t)
	fillForFormats(c)
	fillWithEveryEncoding(c)
	c.Must("SAVE")
	want := formatDataOfRedis(c)

	rubric := harness.NewRubric(t)
	harness.WriteFile(t, rubric.Dir, harness.DumpName, harness.ReadFile(t, redis.Dir, harness.DumpName))
	rubric.Start()
	formatDataOfRedis(rubric.Client()).expect(t, want)
	expectDumpsReachRedis(t, rubric, redis, want)
}

func TestSampleDumpsLoadAsInRedis(t *testing.T) {
	t.Parallel()
	refusals := map[string]string{
		"redis_40_with_module.rdb": "module", "redis_60_with_module_aux.rdb": "module",
	}
	for name, file := range harness.FilesUnder(t, harness.Shared(t, "rdb")) {
		if filepath.Ext(name) != ".rdb" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			rubric, redis := harness.NewRubric(t), harness.NewRedis(t)
			harness.WriteFile(t, rubric.Dir, harness.DumpName, []byte(file))
			if isNewerThanRedis([]byte(file)) { // Redis gets the data by way of Rubric
				rubric.Start()
				rubric.Client().Must("SAVE")
				rubric.Kill()
				saved := harness.FilesUnder(t, rubric.Dir)[harness.DumpName]
				harness.WriteFile(t, rubric.Dir, harness.DumpName, []byte(file))
				file = saved
			}
			harness.WriteFile(t, redis.Dir, harness.DumpName, []byte(file))
			redis.Launch()
			defer redis.Kill()
			redisErr, reason := redis.WaitReady(redis.Port.Addr()), refusals[name]
			if (redisErr != nil) != (reason != "") {
				t.Fatalf("Redis does not share the refusal %q: %v", reason, redisErr)
			}
			if reason != "" {
				harness.ExpectFailedLoad(t, rubric, nil, reason, "offset")
				return
			}
			rubric.Start()
			formatDataOfRedis(rubric.Client()).expect(t, formatDataOfRedis(redis.Client()))
		})
	}
}

func TestAppendOnlyTurnedOnBesideADumpKeepsTheData(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	fillWithEveryEncoding(c)
	c.Must("SAVE")
	want := formatDataOfRedis(c)
	s.Stop()

	s.Start("--appendonly", "yes")
	formatDataOfRedis(s.Client()).expect(t, want)
	s.Kill()
	if err := os.Remove(filepath.Join(s.Dir, harness.DumpName)); err != nil {
		t.Fatal(err)
	}
	s.Restart()
	formatDataOfRedis(s.Client()).expect(t, want)
}

func TestAppendOnlyTurnedOnAtRunTimeHasAllTheData(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--appendfsync", "always")
	c := s.Client()
	fillWithEveryEncoding(c)
	c.Pipeline([]string{"CONFIG", "SET", "appendonly", "yes"}, []string{"RPUSH", "log", "during the rewrite"})
	harness.AwaitBackgroundWork(t, c)
	c.Must("RPUSH", "log", "after it")
	want := formatDataOfRedis(c)
	s.Kill()
	s.Start("--appendonly", "yes")
	formatDataOfRedis(s.Client()).expect(t, want)
}

// This follows the steps in docs/persistence.md.
func TestAppendOnlyDirOfRedisIsTakenOverAndGivenBack(t *testing.T) {
	t.Parallel()
	redis, rubric := harness.Redis(t, "--appendonly", "yes"), harness.NewRubric(t)
	c := redis.Client()
	fillForFixtures(c, func() { harness.InBackground(t, c, "BGREWRITEAOF") })
	want := formatDataOfRedis(c)
	redis.Stop()
	appendOnlyDir := filepath.Join(redis.Dir, "appendonlydir")
	before := harness.FilesUnder(t, appendOnlyDir)

	rubric.Dir = redis.Dir
	rubric.Start("--appendonly", "yes")
	c = rubric.Client()
	formatDataOfRedis(c).expect(t, want)
	c.Must("SET", "written by", "Rubric")
	want = formatDataOfRedis(c)
	rubric.Restart()
	formatDataOfRedis(rubric.Client()).expect(t, want)
	rubric.Stop()
	harness.ExpectFilesUnchanged(t, appendOnlyDir, before)

	if err := os.Rename(appendOnlyDir, appendOnlyDir+".old"); err != nil {
		t.Fatal(err)
	}
	redis.Restart()
	formatDataOfRedis(redis.Client()).expect(t, want)
}

func TestAppendOnlyDirNewerThanTheAOFStopsStartUp(t *testing.T) {
	t.Parallel()
	args := []string{"--appendonly", "yes", "--appenddirname", "parts"}
	redis, rubric := harness.Redis(t, args...), harness.NewRubric(t)
	redis.Client().Must("SET", "k", "first")
	redis.Stop()
	rubric.Dir = redis.Dir
	rubric.Start(args...)
	rubric.Stop()
	redis.Restart()
	redis.Client().Must("SET", "k", "second")
	redis.Stop()
	harness.ExpectFailedLoad(t, rubric, args, "parts", "newer")
}
