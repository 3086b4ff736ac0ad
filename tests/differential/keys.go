package differential

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func keyRules() []rule {
	return []rule{
		{syntax: "DEL key+"},
		{syntax: "UNLINK key+"},
		{syntax: "EXISTS key+"},
		{syntax: "TOUCH key+"},
		{syntax: "TYPE key"},
		{syntax: "RENAME key key"},
		{syntax: "RENAMENX key key"},
		{syntax: "COPY key key {[DB db] [REPLACE]}", odds: often},
		{syntax: "MOVE key db"},
		{syntax: "KEYS pattern", odds: often, agree: anyOrder},
		{syntax: "RANDOMKEY", judge: randomKey},
		{syntax: "SCAN cursor {[MATCH pattern] [COUNT count] [TYPE type]}", judge: scan(1, 1)},
		{syntax: "OBJECT (ENCODING|ENCODING|REFCOUNT|IDLETIME|FREQ) key", odds: often, agree: sameObjectFacts, onlyRedis7: true},
		{syntax: "OBJECT (ENCODING|ENCODING|REFCOUNT|IDLETIME|FREQ) key", odds: often, agree: sameButForListpacks, needs: redis8},
		{syntax: "OBJECT HELP", odds: rarely, agree: sameButForListpacks},
		{syntax: "DBSIZE"},
		{syntax: "SELECT db", odds: seldom},
		{syntax: "SWAPDB db db", odds: seldom},
		{syntax: "FLUSHDB [SYNC|ASYNC]", odds: rarely},
		{syntax: "FLUSHALL [SYNC|ASYNC]", odds: rarely},
		{syntax: "PING [value]", odds: rarely},
		{syntax: "ECHO value", odds: rarely},
	}
}

// sameObjectFacts allows for OBJECT telling the truth about each server: idle
// times, reference counts and the help differ, and so may the encoding.
func sameObjectFacts(got, want harness.Reply) error {
	switch {
	case want.IsError() || want.Nil || got.Kind != want.Kind || got.Raw == want.Raw:
		return sameBytes(got, want)
	case want.Kind == harness.Bulk && !slices.Contains(bookEncodings(want.Text), got.Text):
		return fmt.Errorf("encoding %q does not answer to Redis's %q", got.Text, want.Text)
	default:
		return nil
	}
}

// sameButForListpacks is sameObjectFacts for Redis 8. That also keeps small sets in
// listpacks, and has other limits for lists and for hashes whose fields expire.
func sameButForListpacks(got, want harness.Reply) error {
	if strings.HasPrefix(want.Text, "listpack") && got.Kind == harness.Bulk && !got.Nil {
		return nil
	}
	return sameObjectFacts(got, want)
}

// bookEncodings returns what Rubric may hold a value in when Redis uses the
// given encoding. Strings and lists have other limits in the book, and Redis's
// SPOP sometimes rebuilds a set, which can take it back to an intset.
func bookEncodings(redis string) []string {
	switch redis {
	case "int", "embstr", "raw":
		return []string{"int", "embstr", "raw"}
	case "quicklist":
		return []string{"ziplist", "linkedlist"}
	case "listpack":
		return []string{"ziplist"}
	case "intset", "hashtable":
		return []string{"intset", "hashtable"}
	default:
		return nil
	}
}
