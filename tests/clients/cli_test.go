package clients

import (
	"context"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestRedisCLI(t *testing.T) {
	t.Parallel()
	cli := harness.Tool(t, "redis-cli")
	s := harness.Rubric(t, "--maxmemory-policy", "allkeys-lfu", "--lfu-log-factor", "0")
	address := []string{"-h", "127.0.0.1", "-p", s.Port.String()}
	run := func(input string, args ...string) string {
		t.Helper()
		ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
		defer cancel()
		cmd := exec.CommandContext(ctx, cli, slices.Concat(address, args)...)
		cmd.Stdin = strings.NewReader(input)
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("redis-cli %s: %v\n%s", args, err, out)
		}
		return string(out)
	}
	expectLines := func(output string, patterns ...string) {
		t.Helper()
		for _, pattern := range patterns {
			if !regexp.MustCompile(pattern).MatchString(output) {
				t.Errorf("no line matches %s:\n%s", pattern, output)
			}
		}
	}

	var items []string
	load := harness.Encode([]string{"SET", "long", strings.Repeat("x", 5000)})
	for i := range 200 {
		n := strconv.Itoa(i)
		items = append(items, "item:"+n)
		load += harness.Encode(
			[]string{"SET", "item:" + n, n}, []string{"RPUSH", "list", n}, []string{"HSET", "hash", n, n},
			[]string{"SADD", "set", n}, []string{"ZADD", "zset", n, n}, []string{"XADD", "stream", "*", n, n},
			[]string{"STRLEN", "long"}, []string{"STRLEN", "long"},
		)
	}
	expectLines(run(load, "--pipe"), "errors: 0, replies: 1601")

	scanned := strings.Fields(run("", "--scan", "--pattern", "item:*"))
	slices.Sort(scanned)
	slices.Sort(items)
	if !slices.Equal(slices.Compact(scanned), items) {
		t.Errorf("--scan found %s", scanned)
	}

	expectLines(run("", "--bigkeys"), `string found '"long"' has 5000 bytes`,
		`list found '"list"' has 200 items`, `hash found '"hash"' has 200 fields`, `set found '"set"' has 200 members`,
		`zset found '"zset"' has 200 members`, `stream found '"stream"' has 200 entries`)
	expectLines(run("", "--memkeys"), `string found '"long"' has 5\d{3} bytes`, `stream found '"stream"' has \d{4,5} bytes`)
	expectLines(run("", "--hotkeys"), `in the keyspace!\nhot key found with counter: 25\d\tkeyname: "long"`)

	// Its output to a file is buffered, so it takes many lines to show any.
	stat := spawn(t, ".", cli, slices.Concat(address, []string{"--stat", "-i", "0.001"})...)
	awaitOutput(t, stat, "(+1)")
	expectLines(stat.Log(), `(?m)^206 +[\d.]+[KM] +1 +0 +\d+ \(\+1\) +\d+`)
}
