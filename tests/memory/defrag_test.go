package memory

import (
	"strconv"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestActiveDefragEmptiesSparseSlabs(t *testing.T) {
	t.Parallel()
	const keys = 40_000
	c := harness.Rubric(t, "--enable-debug-command", "yes", "--active-defrag-ignore-bytes", "1mb").Client()
	c.Must("DEBUG", "POPULATE", strconv.Itoa(keys), "key", "1000")
	del := []string{"DEL"}
	for i := range keys {
		if i%10 != 0 {
			del = append(del, "key:"+strconv.Itoa(i))
		}
	}
	c.Must(del...)
	sparse, digest := c.InfoInt("allocator_active"), c.Must("DEBUG", "DIGEST").Raw
	if used := c.InfoInt("used_memory"); sparse < 3*used {
		t.Fatalf("%d bytes in slabs of %d are not sparse", used, sparse)
	}
	c.Must("CONFIG", "SET", "activedefrag", "yes")
	harness.Eventually(t, "the memory is given back", func() bool { return c.InfoInt("allocator_resident") < sparse/2 })
	c.Expect(digest, "DEBUG", "DIGEST")
}
