package persistence

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

var newFixtures = flag.String("new-fixtures", "", "add a folder of this name to testdata/files, with the files that this version writes")

// fillForFixtures calls rewrite at the point where an AOF is to have its tail begin.
func fillForFixtures(c *harness.Client, rewrite func()) {
	fillWithEveryEncoding(c)
	rewrite()
	c.Must("INCRBYFLOAT", "int8", "0.5")
	c.Must("LPOP", "list:ziplist")
	c.Must("EXPIREAT", "hash:ziplist", "32472144000")
	c.Must("SELECT", "3")
	c.Must("SADD", "tail", "x")
}

func writeFixtures(t *testing.T, dir string) {
	if err := os.Mkdir(dir, 0o755); err != nil { // so those that exist are never replaced
		t.Fatal(err)
	}
	for _, kind := range []struct{ version, preamble, aof string }{{"6", "no", "commands.aof"}, {"10", "yes", "preamble.aof"}} {
		s := harness.Rubric(t, "--appendonly", "yes", "--rdb-version", kind.version, "--aof-use-rdb-preamble", kind.preamble)
		c := s.Client()
		fillForFixtures(c, func() { harness.InBackground(t, c, "BGREWRITEAOF") })
		harness.InBackground(t, c, "BGSAVE")
		s.Stop()
		harness.WriteFile(t, dir, "version"+kind.version+".rdb", harness.ReadFile(t, s.Dir, harness.DumpName))
		harness.WriteFile(t, dir, kind.aof, harness.ReadFile(t, s.Dir, harness.AOFName))
	}
}

// Whatever a release has written, all later ones must load.
func TestFilesOfEarlierVersionsLoad(t *testing.T) {
	t.Parallel()
	root := filepath.Join("testdata", "files")
	if *newFixtures != "" {
		writeFixtures(t, filepath.Join(root, *newFixtures))
	}
	c := harness.Rubric(t).Client()
	fillForFixtures(c, func() {})
	want := formatDataOfRedis(c)

	fixtures := harness.FilesUnder(t, root)
	if len(fixtures) < 4 {
		t.Fatalf("only %d files in %s", len(fixtures), root)
	}
	for path, content := range fixtures {
		t.Run(path, func(t *testing.T) {
			name, appendOnly := harness.DumpName, "no"
			if strings.HasSuffix(path, ".aof") {
				name, appendOnly = harness.AOFName, "yes"
			}
			s := harness.NewRubric(t)
			harness.WriteFile(t, s.Dir, name, []byte(content))
			s.Start("--appendonly", appendOnly, "--aof-load-truncated", "no")
			formatDataOfRedis(s.Client()).expect(t, want)
		})
	}
}
