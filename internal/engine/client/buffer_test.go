package client

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A replyModel does the same to a Reply and to a plain slice.
type replyModel struct {
	r     *Reply
	want  []byte
	rng   *rand.Rand
	noise []byte
}

// bytes favours the lengths that end near the end of the present block.
func (m *replyModel) bytes() []byte {
	n := m.rng.IntN(1 << m.rng.IntN(17))
	if m.rng.IntN(4) == 0 {
		n = max(m.r.room()+m.rng.IntN(50)-40, 0)
	}
	return m.noise[m.rng.IntN(1000):][:n]
}

func (m *replyModel) reply(depth int) {
	switch kind := m.rng.IntN(5); {
	case kind == 0:
		b := m.bytes()
		m.r.Raw(b)
		m.want = append(m.want, b...)
	case kind == 1:
		b := m.bytes()
		m.r.Bulk(b)
		m.want = fmt.Appendf(m.want, "$%d\r\n%s\r\n", len(b), b)
	case kind == 2 || depth == 3:
		n := int64(m.rng.Uint64()) >> m.rng.IntN(64)
		m.r.Int64(n)
		m.want = fmt.Appendf(m.want, ":%d\r\n", n)
	default:
		d, at, n := m.r.Defer(), len(m.want), m.rng.IntN(4)
		for range n {
			m.reply(depth + 1)
		}
		m.r.SetArray(d, n)
		m.want = slices.Insert(m.want, at, fmt.Appendf(nil, "*%d\r\n", n)...)
	}
}

// send plays a socket that takes some of what it is offered.
func (m *replyModel) send(t *testing.T) {
	limit := 1 + m.rng.IntN(1<<m.rng.IntN(20))
	blocks := m.r.appendUnsent(nil, limit)
	offered := bytes.Join(blocks, nil)
	if !bytes.HasPrefix(m.want, offered) || len(offered) != min(limit, len(m.want)) && len(blocks) < maxWriteBlocks {
		t.Fatalf("%d wrong bytes are offered of %d, with a limit of %d", len(offered), len(m.want), limit)
	}
	if len(offered) > 0 {
		n := []int{len(offered), len(blocks[0]), 1 + m.rng.IntN(len(offered))}[m.rng.IntN(3)]
		m.r.consume(n)
		m.want = m.want[n:]
	}
}

func TestReplyAgainstASlice(t *testing.T) {
	m := replyModel{r: newFakeReply(t), rng: rand.New(rand.NewPCG(1, 1)), noise: make([]byte, 1<<17)}
	_, _ = rand.NewChaCha8([32]byte{}).Read(m.noise)
	for step := range 20_000 {
		switch before := len(m.want); m.rng.IntN(6) {
		case 0:
			m.reply(0)
		case 1:
			m.reply(0)
			m.r.Rewind(before)
			m.want = m.want[:before]
		default:
			m.send(t)
		}
		if m.r.Len() != len(m.want) || len(m.want) == 0 && m.r.chunkBytes() != 0 {
			t.Fatalf("step %d: Len is %d, want %d; chunks hold %d", step, m.r.Len(), len(m.want), m.r.chunkBytes())
		}
	}
}

func newFakeReply(t *testing.T) *Reply {
	l := newHarness(t)
	c := l.NewFake()
	t.Cleanup(func() { l.Free(c) })
	return &c.Reply
}

func TestChunksBeginWhenTheFixedBufferIsFull(t *testing.T) {
	r, full := newFakeReply(t), bytes.Repeat([]byte("x"), 16<<10)
	r.Raw(full)
	if r.chunks.Len() != 0 {
		t.Error("16 KB need a chunk")
	}
	r.OK()
	if r.chunks.Len() != 1 {
		t.Error("more needs none")
	}
	if got := r.Take(nil); string(got) != string(full)+"+OK\r\n" || r.Len() != 0 {
		t.Errorf("took %d bytes and left %d", len(got), r.Len())
	}
}

func TestRepliesInBothProtocols(t *testing.T) {
	r := newFakeReply(t)
	for _, test := range []struct {
		reply        func() error
		resp2, resp3 string
	}{
		{r.Null, "$-1", "_"},
		{r.NullArray, "*-1", "_"},
		{func() error { return r.Bool(true) }, ":1", ":1"},
		{func() error { return r.Double(math.Inf(-1)) }, "$4\r\n-inf", ",-inf"},
		{func() error { return r.Verbatim([]byte("hi")) }, "$2\r\nhi", "=6\r\ntxt:hi"},
		{func() error { return r.Map(2) }, "*4", "%2"},
		{func() error { return r.Set(2) }, "*2", "~2"},
		{func() error { return r.Push(2) }, "*2", ">2"},
		{func() error { return r.SetMap(r.Defer(), 3) }, "*6", "%3"},
		{func() error { return r.SetSet(r.Defer(), 3) }, "*3", "~3"},
		{func() error { return r.Status("a\r\n+b") }, "+a  +b", "+a  +b"},
		{func() error { return r.Error(errors.New("a\nb")) }, "-ERR a b", "-ERR a b"},
		{func() error { return r.Error(resp.Error("OOM no")) }, "-OOM no", "-OOM no"},
	} {
		for version, want := range map[resp.Version]string{resp.RESP2: test.resp2, resp.RESP3: test.resp3} {
			r.Version = version
			err := test.reply()
			if got := string(r.Take(nil)); got != want+"\r\n" || err != nil {
				t.Errorf("RESP%d: got %q, %v; want %q", version, got, err, want)
			}
		}
	}
}
