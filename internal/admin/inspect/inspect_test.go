package inspect_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/admin/inspect"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/types/blocking"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

func newServer(t *testing.T) *commandtest.Server {
	s := commandtest.New(t)
	table := &s.Executor.Table
	datatype.Register(table)
	clientcmd.Register(table, s.Clients)
	multi.New(s.Executor, s.Keys, s.Clients, s.Heap).Register(table)
	blocking.New(blocking.Parts{Executor: s.Executor, Keys: s.Keys, Clients: s.Clients, Clock: s.Clock, Heap: s.Heap}).Register(table)
	inspect.Register(table, inspect.Parts{Executor: s.Executor, Keys: s.Keys, Clients: s.Clients})
	return s
}

// decode runs a request whose reply is a JSON document, in which no list may be null.
func decode[V any](t *testing.T, s *commandtest.Server, format string, operands ...any) (v V) {
	t.Helper()
	args, _ := resp.SplitArgs(fmt.Appendf(nil, format, operands...))
	reply := s.Raw(args...)
	_, document, _ := bytes.Cut(reply, []byte("\r\n"))
	if err := json.Unmarshal(document, &v); err != nil || bytes.Contains(document, []byte(":null")) {
		t.Fatalf("%q: %v in %q", args, err, reply)
	}
	return v
}

func key(t *testing.T, s *commandtest.Server, args string) view.Key {
	t.Helper()
	return decode[view.Key](t, s, "INSPECT KEY %s JSON", args)
}

func TestStrings(t *testing.T) {
	s := newServer(t)
	s.Run(`
		SET n 42
		SET s "a\xff\"\\\n中\x1b"
		SET long hello PX 10
		SETRANGE long 999 x`)
	if v := key(t, s, "n"); v.Encoding != "int" || v.Value.Text != "42" || v.SDS != nil || v.Bytes != v.Block {
		t.Errorf("an int: %+v", v)
	}
	if got, want := *key(t, s, "s").Value, (view.Text{Text: `a\xff\"\\\n中\x1b`, Len: 9}); got != want {
		t.Errorf("binary: %+v, want %+v", got, want)
	}
	v := key(t, s, "long")
	if v.SDS.Len != 1000 || v.SDS.Free != 1000 || !v.Value.Cut || v.ExpireAt != commandtest.Epoch+10 || v.Bytes != v.Block+v.SDS.Block {
		t.Errorf("a raw string: %+v, %+v", v, v.SDS)
	}
	s.Expect("INSPECT KEY none", `[+"none" is not in db0]`)
}

func TestFieldsAreTheBytesOfAZiplist(t *testing.T) {
	s := newServer(t)
	s.Config.Encoding.ListZiplistValue = 1 << 20
	s.Do(`RPUSH l "" 12 13 -200 70000 -20000000 5000000000 %s %s z`, strings.Repeat("a", 64), strings.Repeat("b", 20000))
	z, block := key(t, s, "l").Ziplist, s.Keys.DB(0).Peek([]byte("l")).Packed()
	fields, shown := z.Header, []string{}
	for _, e := range z.Entries {
		fields = append(fields, e.PrevLen, e.Encoding, e.Content)
		shown = append(shown, fmt.Sprintf("%s %s %.10s", e.PrevLen.Value, e.Encoding.Value, e.Content.Value))
	}
	at := 0
	for _, f := range append(fields, z.End) {
		if f.Offset != at || f.Hex != hex.EncodeToString(block[at:at+min(f.Size, view.ItemLimit)]) {
			t.Fatalf("at %d: %+v", at, f)
		}
		at += f.Size
	}
	want := []string{
		"0 str6 ", "2 inline 12", "2 int8 13", "3 int16 -200", "4 int24 70000", "5 int32 -20000000", "6 int64 5000000000",
		"10 str14 aaaaaaaaaa", "67 str32 bbbbbbbbbb", "20006 str6 z",
	}
	if at != len(block) || !slices.Equal(shown, want) {
		t.Errorf("%d of %d bytes, as %q", at, len(block), shown)
	}
}

func TestPages(t *testing.T) {
	s := newServer(t)
	for i := range 600 {
		s.Do("RPUSH linked %d", i)
		s.Do("RPUSH packed %d", i)
		s.Do("LTRIM packed 0 99")
		s.Do("SADD ints %d", i%100-70_000)
		s.Do("ZADD ranked %d m%d", i, i)
	}
	const page = " FROM 98 COUNT 5"
	if l := key(t, s, "linked"+page).List; len(l.Nodes) != 5 || l.Nodes[4].Value.Text != "102" || l.Page.Total != 600 {
		t.Errorf("linked list: %+v", l)
	}
	if z := key(t, s, "packed"+page).Ziplist; len(z.Entries) != 2 || z.Entries[1].Content.Value != "99" || z.Page.Count != 2 {
		t.Errorf("ziplist: %+v", z)
	}
	if set := key(t, s, "ints"+page).Intset; set.Width != 4 || len(set.Contents) != 2 || set.Contents[1].Value != "-69901" {
		t.Errorf("intset: %+v", set)
	}
	if v := key(t, s, "ranked MEMBER m599"); v.Skiplist.Page != (view.Page{From: 576, Count: 24, Total: 600}) {
		t.Errorf("skiplist: %+v", v.Skiplist.Page)
	}
	for _, name := range []string{"linked", "packed", "ints", "ranked"} {
		if text := s.Do("INSPECT KEY %s FROM 9223372036854775807 COUNT 1000", name); !strings.Contains(text, "(the last 0 of ") {
			t.Errorf("past the end: %s", text)
		}
		if text := s.Do("INSPECT KEY %s", name); !strings.Contains(text, "go on with FROM 32)") {
			t.Errorf("the first page: %s", text)
		}
	}
}

func TestSearchFollowsTheLinksThatAreShown(t *testing.T) {
	s := newServer(t)
	const n = 200
	for i := range n {
		s.Do("ZADD z %d m%d", i, i)
	}
	list := key(t, s, "z COUNT 1000").Skiplist
	towers := map[int][]view.Level{view.HeaderRank: list.Header}
	for _, node := range list.Nodes {
		towers[node.Rank] = node.Levels
	}
	walk := func(at int, hops []view.Hop) (end, spans int) {
		for _, hop := range hops {
			if hop.From != at || towers[at][hop.Level] != (view.Level{Forward: hop.To, Span: hop.Span}) {
				t.Fatalf("there is no link %+v from %d", hop, at)
			}
			at, spans = hop.To, spans+hop.Span
		}
		return at, spans
	}
	for rank := range n {
		search := key(t, s, "z COUNT 1 MEMBER m"+strconv.Itoa(rank)).Skiplist.Search
		if end, spans := walk(view.HeaderRank, search.Path); end != rank || spans != rank+1 {
			t.Errorf("the path to %d: %+v", rank, search.Path)
		}
		if end, spans := walk(rank, search.Climb); end != view.NilRank || spans != n-1-rank {
			t.Errorf("the climb from %d: %+v", rank, search.Climb)
		}
	}
	if key(t, s, "z RANK 7").Skiplist.Search.Rank != 7 || key(t, s, "z RANK 200").Skiplist.Search != nil ||
		key(t, s, "z MEMBER none").Skiplist.Search != nil {
		t.Error("a search by rank, or for what is not there, is wrong")
	}
}

func TestBothTablesHoldEachEntryOnce(t *testing.T) {
	s := newServer(t)
	for i := range 65 {
		s.Do("HSET h f%d %s", i, strings.Repeat("v", 65))
	}
	s.Do("HGET h f0")
	d, seen := key(t, s, "h COUNT 1000").Dict, map[string]bool{}
	for i, table := range d.Tables {
		used := 0
		for _, b := range table.Buckets {
			for _, e := range b.Chain {
				used++
				seen[e.Key.Text] = true
				if e.Value.Len != 65 || i == 0 && b.Index < d.RehashIdx {
					t.Errorf("ht[%d][%d] has %v", i, b.Index, e)
				}
			}
		}
		if used != table.Used || len(table.Buckets) != 64<<i {
			t.Errorf("ht[%d] shows %d of %d entries in %d buckets", i, used, table.Used, len(table.Buckets))
		}
	}
	if len(seen) != 65 || d.RehashIdx <= 0 {
		t.Errorf("%d fields, rehashidx %d", len(seen), d.RehashIdx)
	}
}

func TestLookingChangesNothing(t *testing.T) {
	s := newServer(t)
	s.Config.Encoding.ZSetZiplistEntries = 0
	s.Run(`
		ZADD z 1 a 2 b 3 c 4 d 5 e
		SET gone 1 PX 1
		MSET a 1 b 2 c 3`)
	s.Clock.Advance(time.Hour)
	s.Record()
	state := func() string {
		return fmt.Sprint(s.Do("INSPECT DB JSON"), s.Do("INSPECT KEY z JSON"), s.Keys.Stats, s.Keys.Dirty(), s.Keys.DB(0).Len())
	}
	stats, before := s.Keys.Stats, state()
	for _, args := range []string{"KEY z MEMBER c", "KEY z RANK 1", "KEY gone", "KEY none", "DB", "HEAP", "CLIENT"} {
		s.Run("INSPECT " + args)
	}
	if after := state(); after != before || s.Keys.Stats != stats {
		t.Errorf("before: %s\nafter: %s", before, after)
	}
	if decode[view.DB](t, s, "INSPECT DB JSON").Dict.RehashIdx != 0 || key(t, s, "z").Dict.RehashIdx != 0 || !key(t, s, "gone").Expired {
		t.Error("a rehash has moved on, or the expired key has gone")
	}
	s.ExpectEffects()
	s.ExpectEvents()
	s.Expect("OBJECT IDLETIME z", ":3600")
}

func TestHeapAddsUp(t *testing.T) {
	s := newServer(t)
	s.Run(`
		SETRANGE big 3000000 x
		SETRANGE pages 100000 x`)
	h := decode[view.Heap](t, s, "INSPECT HEAP JSON")
	used, room := h.BigBytes, h.BigBytes
	for _, c := range h.Classes {
		used, room = used+c.Size*c.Blocks, room+c.Size*c.Capacity
	}
	// In an invariants build a slab also holds the freed blocks that are in quarantine.
	if h.BigBlocks != 1 || used < h.Used || room > h.Active || room < h.Active-h.Active/16 {
		t.Errorf("%d used and room for %d in %+v", used, room, h)
	}
}

func TestBadRequests(t *testing.T) {
	newServer(t).Run(`
		INSPECT KEY k FROM => (error) ERR syntax error
		INSPECT KEY k ID 1 => (error) ERR syntax error
		INSPECT KEY k MEMBER a RANK 1 => (error) ERR syntax error
		INSPECT HEAP COUNT 1 => (error) ERR syntax error
		INSPECT DB FROM x => (error) ERR value is not an integer or out of range
		INSPECT DB COUNT 0 => (error) ERR value is out of range, value must between 1 and 1000
		INSPECT DB COUNT 1001 => (error) ERR value is out of range, value must between 1 and 1000
		INSPECT CLIENT ID 99 => (error) ERR No such client
		INSPECT TRACE => (error) ERR wrong number of arguments for 'inspect|trace' command`)
}
