package command

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

func words(line string) [][]byte { return bytes.Fields([]byte(line)) }

func TestIsFoldsOnlyLetters(t *testing.T) {
	for a := range byte(255) {
		for b := range byte(128) {
			want := a < 128 && strings.EqualFold(string(a), string(b))
			if Is([]byte{a}, string(b)) != want {
				t.Errorf("Is(%q, %q) is not %v", a, b, want)
			}
		}
	}
}

func TestAFullTableFindsEachCommandAfterARemoval(t *testing.T) {
	var table Table
	for i := range 500 {
		table.Register(0, Command{Name: fmt.Sprint("cmd", i)})
	}
	if err := table.Rename("cmd0", ""); err != nil || table.Find("cmd0") != nil || len(table.Commands()) != 499 {
		t.Errorf("%d commands are left: %v", len(table.Commands()), err)
	}
	for i := 1; i < 500; i++ {
		if cmd := table.Lookup(words(fmt.Sprint("CmD", i))); cmd == nil || cmd.Name != fmt.Sprint("cmd", i) {
			t.Fatalf("command %d is %v", i, cmd)
		}
	}
}

func TestRenamedCommandsKeepTheirOriginalNamesForReplay(t *testing.T) {
	var table Table
	table.Register(0, Command{Name: "a"}, Command{Name: "b"}, Command{Name: "c"})
	a, b := table.Find("a"), table.Find("b")
	if table.Rename("A", "Hidden") != nil || table.Rename("b", "a") != nil {
		t.Fatal("a rename failed")
	}
	if table.Find("hidden") != a || table.Find("a") != b || table.Find("b") != nil {
		t.Error("the new names are wrong")
	}
	if table.LookupOriginal(words("A")) != a || table.LookupOriginal(words("b")) != b || table.LookupOriginal(words("hidden")) != a {
		t.Error("the original names are wrong")
	}
	if table.Rename("nosuch", "x") == nil || table.Rename("c", "HIDDEN") == nil {
		t.Error("a missing or a taken name is accepted")
	}
}

func TestRegisterCompletesTheRows(t *testing.T) {
	var table Table
	run := func(*Call) error { return nil }
	table.Register(CatHash, Command{Name: "box", Subcommands: []Command{{Name: "peek", Run: run, Flags: ReadOnly | Fast}}})
	table.RegisterSubcommands("box", CatSet, Command{Name: "smash", Run: run, Flags: Write | Admin})
	var got []string
	for cmd := range table.All() {
		got = append(got, fmt.Sprint(cmd.Name, cmd.Flags.Names(), cmd.Categories.Names()))
	}
	want := []string{"box[] [slow]", "box|peek[readonly fast] [read hash fast]", "box|smash[write admin] [write set admin slow dangerous]"}
	if !slices.Equal(got, want) || table.Find("BOX|smash").Parent() != table.Find("box") {
		t.Errorf("got %q", got)
	}
}

func TestKeySpecs(t *testing.T) {
	counted := append(Key(1, OW), CountedKeys(2, RO)...)
	for _, test := range []struct {
		specs   []KeySpec
		request string
		want    string // the keys, the span, and whether they are movable
	}{
		{nil, "ping", "[] {0 0 0} false"},
		{Key(1, RO), "get a", "[a] {1 1 1} false"},
		{append(Key(1, RW), Key(2, OW)...), "rename a b", "[a b] {1 2 1} false"},
		{KeyRange(1, -1, 2, OW), "mset a 1 b 2", "[a b] {1 -1 2} false"},
		{KeyRange(1, -2, 1, RW), "blpop a b 0", "[a b] {1 -2 1} false"},
		{Key(1, NotKey), "spublish a", "[] {1 1 1} false"},
		{counted, "store d 2 a b weights", "[d a b] {1 1 1} true"},
		{counted, "store d 0", "[d] {1 1 1} true"},
		{counted, "store d 3 a b", "invalid"},
		{counted, "store d -1 a", "invalid"},
		{counted, "store d 9223372036854775807 a", "invalid"},
		{[]KeySpec{{Keyword: "streams", StartFrom: 1, Last: -1, Step: 1, Limit: 2}}, "xread STREAMS a b 0 0", "[a b] {0 0 0} true"},
		{[]KeySpec{{Keyword: "keys", StartFrom: -2, Last: -1, Step: 1}}, "migrate keys keys a b", "[a b] {0 0 0} true"},
		{[]KeySpec{{Keyword: "store", StartFrom: 2, Step: 1}}, "sort store", "[] {0 0 0} true"},
		{[]KeySpec{{Keyword: "store", StartFrom: 2, Step: 1}}, "sort a store", "invalid"},
	} {
		cmd, args := Command{Keys: test.specs}, words(test.request)
		cmd.complete(0)
		got := "invalid"
		if refs, ok := cmd.AppendKeys(nil, args); ok {
			var keys []string
			for _, ref := range refs {
				keys = append(keys, string(args[ref.Index]))
			}
			got = fmt.Sprint(keys, cmd.Span(), cmd.Flags.Has(MovableKeys))
		}
		if got != test.want {
			t.Errorf("%s: got %s, want %s", test.request, got, test.want)
		}
	}
}

func TestHistogramIsWithinASixteenth(t *testing.T) {
	for d := time.Duration(0); d < time.Second; d += d/50 + 1 {
		var h Histogram
		h.add(d)
		if got := h.Percentile(50); got < d || got > d+d/16 {
			t.Fatalf("%v is counted as %v", d, got)
		}
	}
}

func TestHistogramPercentiles(t *testing.T) {
	var h Histogram
	if h.Percentile(99) != 0 {
		t.Error("an empty histogram has a percentile")
	}
	for _, d := range []time.Duration{-1, 10, 20, math.MaxInt64} {
		h.add(d)
	}
	for p, want := range map[float64]time.Duration{0: 0, 25: 0, 26: 10, 75: 20, 100: 1<<histogramMaxBits - 1} {
		if got := h.Percentile(p); got != want {
			t.Errorf("p%v is %v, want %v", p, got, want)
		}
	}
}
