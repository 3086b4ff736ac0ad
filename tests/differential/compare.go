package differential

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A comparison says how Rubric's reply fails to agree with Redis's, if it does.
type comparison func(got, want harness.Reply) error

func sameBytes(got, want harness.Reply) error {
	if got.Raw != want.Raw {
		return mismatch("the replies differ", got.Raw, want.Raw)
	}
	return nil
}

func anyOrder(got, want harness.Reply) error { return sameItems(got, want, 1) }

func pairsInAnyOrder(got, want harness.Reply) error { return sameItems(got, want, 2) }

func sameItems(got, want harness.Reply, width int) error {
	if err := sameShape(got, want); err != nil || len(want.Elems) == 0 {
		return sameBytes(got, want)
	}
	gotItems, wantItems := items(got, width), items(want, width)
	slices.Sort(gotItems)
	slices.Sort(wantItems)
	if !slices.Equal(gotItems, wantItems) {
		return mismatch("the elements differ (sorted here)", strings.Join(gotItems, ""), strings.Join(wantItems, ""))
	}
	return nil
}

// sameShape demands the same kinds, lengths and errors, but not the same data.
func sameShape(got, want harness.Reply) error {
	if want.IsError() || want.Nil || got.Nil || got.Kind != want.Kind || len(got.Elems) != len(want.Elems) {
		return sameBytes(got, want)
	}
	for i := range want.Elems {
		if sameShape(got.Elems[i], want.Elems[i]) != nil {
			return sameBytes(got, want)
		}
	}
	return nil
}

// items returns the bytes of a reply's data, width leaves to an item. It sees
// pairs alike whether they are flat, as in RESP2, or nested.
func items(r harness.Reply, width int) []string {
	var all []string
	for item := range slices.Chunk(appendLeaves(nil, r), width) {
		all = append(all, strings.Join(item, ""))
	}
	return all
}

func appendLeaves(leaves []string, r harness.Reply) []string {
	if !r.Nil && (r.Kind == harness.Bulk || r.Kind == harness.Double) {
		return append(leaves, r.Raw)
	}
	for _, elem := range r.Elems {
		leaves = appendLeaves(leaves, elem)
	}
	return leaves
}

// allAmong demands that each of the items is in the population.
func allAmong(items, population []string) error {
	slices.Sort(population)
	for _, item := range items {
		if _, found := slices.BinarySearch(population, item); !found {
			return fmt.Errorf("Rubric returned %.200q, which Redis does not have", item)
		}
	}
	return nil
}

// distinct sorts items and drops repetitions.
func distinct(items []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(items)))
}

// mismatch shows two texts from a little before the place where they part.
func mismatch(what, got, want string) error {
	common := 0
	for common < min(len(got), len(want)) && got[common] == want[common] {
		common++
	}
	if common > 120 {
		got, want = got[common-60:], want[common-60:]
		what += fmt.Sprintf(", shown from byte %d", common-60)
	}
	return fmt.Errorf("%s\n  Rubric: %.240q\n  Redis:  %.240q", what, got, want)
}

// integerAt returns args[i] as an integer, or 0 if it is missing or is none.
func integerAt(args []string, i int) int64 {
	if i >= len(args) {
		return 0
	}
	n, err := strconv.ParseInt(args[i], 10, 64)
	if err != nil {
		return 0
	}
	return n
}
