package aof

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/intset"
	"github.com/rubricdb/rubric/rdb"
	"github.com/rubricdb/rubric/ziplist"
	"github.com/rubricdb/rubric/zmalloc"
)

func expectRewrite(t *testing.T, write func(w *Rewriter) error, want ...string) {
	t.Helper()
	var file bytes.Buffer
	w := NewRewriter(&file)
	if err := errors.Join(write(w), w.Close()); err != nil {
		t.Fatal(err)
	}
	if got, fault := read(file.String()); fault != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, fault, want)
	}
}

func expiring(t rdb.Type) rdb.Key {
	return rdb.Key{Name: []byte("k"), Type: t, ExpireAt: 1700000000000, HasExpiry: true}
}

const pexpireat = "PEXPIREAT k 1700000000000"

func TestRewriteStrings(t *testing.T) {
	expectRewrite(t, func(w *Rewriter) error {
		return errors.Join(w.Aux("a", "b"), w.SelectDB(12, 3, 2),
			w.String(rdb.Key{Name: []byte("k")}, []byte("v")),
			w.String(expiring(rdb.String), nil),
			w.BeginString(expiring(rdb.String), 3), w.Piece([]byte("ab")), w.Piece([]byte("c")), w.Piece(nil))
	}, "SELECT 12", "SET k v", "SET k ", pexpireat, "SET k abc", pexpireat)
}

func TestRewriteHasAtMost64ItemsToACommand(t *testing.T) {
	for typ, form := range map[rdb.Type][2]string{
		rdb.List: {"RPUSH k", " m"}, rdb.Set: {"SADD k", " m"}, rdb.ZSet: {"ZADD k", " -inf m"}, rdb.Hash: {"HMSET k", " m v"},
	} {
		for count, batches := range map[int][]int{1: {1}, 64: {64}, 129: {64, 64, 1}} {
			var want []string
			for _, n := range batches {
				want = append(want, form[0]+strings.Repeat(form[1], n))
			}
			expectRewrite(t, func(w *Rewriter) error {
				key := expiring(typ)
				err := w.Begin(key, count)
				key.Name[0] = '!' // the name was only lent
				for range count {
					err = errors.Join(err, w.Item(rdb.Item{Member: []byte("m"), Value: []byte("v"), Score: math.Inf(-1)}))
				}
				return err
			}, append(want, pexpireat)...)
		}
	}
}

func TestRewriteBlobs(t *testing.T) {
	h := zmalloc.NewHeap()
	defer h.Close()
	z := ziplist.New(h)
	for _, e := range []string{"a", "-2", "7", "1.5"} {
		z.PushTail(h, []byte(e))
	}
	for typ, want := range map[rdb.Type]string{rdb.List: "RPUSH k a -2 7 1.5", rdb.Hash: "HMSET k a -2 7 1.5", rdb.ZSet: "ZADD k -2 a 1.5 7"} {
		expectRewrite(t, func(w *Rewriter) error { return w.Blob(expiring(typ), z.Bytes()) }, want, pexpireat)
	}
	var s intset.Set
	want := "SADD k"
	for _, c := range []struct {
		n    int64
		text string
	}{{-1, " -1"}, {70000, " 70000"}, {math.MaxInt64, " 9223372036854775807"}} {
		s.Add(h, c.n)
		want += c.text
		expectRewrite(t, func(w *Rewriter) error { return w.Blob(expiring(rdb.Set), s.Bytes()) }, want, pexpireat)
	}
}

func TestRewriterCallsOutOfTurnFail(t *testing.T) {
	for name, calls := range map[string]func(w *Rewriter) error{
		"too few items":  func(w *Rewriter) error { return w.Begin(expiring(rdb.Set), 1) },
		"too many items": func(w *Rewriter) error { return w.Item(rdb.Item{}) },
		"too few bytes":  func(w *Rewriter) error { return w.BeginString(rdb.Key{}, 1) },
		"too many bytes": func(w *Rewriter) error { return w.Piece([]byte("x")) },
		"no items":       func(w *Rewriter) error { return w.Begin(expiring(rdb.Set), 0) },
		"bad ziplist":    func(w *Rewriter) error { return w.Blob(expiring(rdb.List), []byte("x")) },
		"bad intset":     func(w *Rewriter) error { return w.Blob(expiring(rdb.Set), []byte("x")) },
		"closed":         (*Rewriter).Close,
	} {
		w := NewRewriter(io.Discard)
		if first := calls(w); w.Close() == nil {
			t.Errorf("%s: Close succeeded after %v", name, first)
		}
	}
}

func TestRewriterReportsWriteErrors(t *testing.T) {
	r, dst := io.Pipe()
	r.Close()
	for _, size := range []int{1, 2 * bufferSize} {
		w := NewRewriter(dst)
		_ = w.String(rdb.Key{}, make([]byte, size)) // Close must repeat its error
		if err := w.Close(); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%d bytes: got %v", size, err)
		}
	}
}

func TestRewriterAllocatesNothingPerKey(t *testing.T) {
	w, key, value := NewRewriter(io.Discard), expiring(rdb.ZSet), []byte("value")
	if n := testing.AllocsPerRun(5000, func() {
		if err := errors.Join(w.String(key, value), w.Begin(key, 1), w.Item(rdb.Item{Member: value, Score: 0.1})); err != nil {
			t.Fatal(err)
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestRewriteFieldExpiry(t *testing.T) {
	expectRewrite(t, func(w *Rewriter) error {
		key, v := expiring(rdb.Hash), []byte("v")
		key.HasFieldExpiry = true
		return errors.Join(w.Begin(key, 3),
			w.Item(rdb.Item{Member: []byte("a"), Value: v, ExpireAt: 5}),
			w.Item(rdb.Item{Member: []byte("b"), Value: v}),
			w.Item(rdb.Item{Member: []byte("c"), Value: v, ExpireAt: math.MaxInt64}))
	}, "HMSET k a v", "HPEXPIREAT k 5 FIELDS 1 a", "HMSET k b v", "HMSET k c v", "HPEXPIREAT k 70368744177663 FIELDS 1 c", pexpireat)

	w := NewRewriter(io.Discard)
	if err := errors.Join(w.Begin(expiring(rdb.Hash), 1), w.Item(rdb.Item{ExpireAt: 5})); err == nil {
		t.Error("a field's expiry was taken without HasFieldExpiry")
	}
}
