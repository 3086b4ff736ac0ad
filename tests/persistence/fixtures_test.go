package persistence

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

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

// These files are from before the first release. See also TestFilesOfReleasesOpenWhole.
func TestFilesOfEarlierVersionsLoad(t *testing.T) {
	t.Parallel()
	root := filepath.Join("testdata", "files")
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
