package entries

import (
	"bytes"
	"unsafe"

	"github.com/rubricdb/rubric/internal/encoding/listpack"
	"github.com/rubricdb/rubric/zmalloc"
)

// Up to this size a block doubles its room as it grows.
const doublingLimit = 4096

// A node is a Block that a stream owns. The listpack knows its own size.
type node struct {
	master ID
	data   unsafe.Pointer
}

func (n node) block() Block {
	data := (*byte)(n.data)
	return Block{n.master, unsafe.Slice(data, listpack.Size(unsafe.Slice(data, listpack.First)))}
}

func copyOf(h *zmalloc.Heap, b Block) node {
	data := h.AllocBytes(len(b.Data))
	copy(data, b.Data)
	return node{b.Master, unsafe.Pointer(&data[0])}
}

// newNode returns a block without entries, which shares the names of these fields.
func newNode(h *zmalloc.Heap, master ID, fields [][]byte) node {
	const otherElements = 4
	size := listpack.First + otherElements*listpack.MaxOverhead
	for i := 0; i < len(fields); i += 2 {
		size += len(fields[i]) + listpack.MaxOverhead
	}
	b := listpack.Begin(h.AllocBytes(size))
	b = listpack.AppendInt(listpack.AppendInt(b, 0), 0)
	b = listpack.AppendInt(b, int64(len(fields)/2))
	for i := 0; i < len(fields); i += 2 {
		b = listpack.Append(b, fields[i])
	}
	listpack.Finish(listpack.AppendInt(b, 0), otherElements+len(fields)/2)
	return node{master, unsafe.Pointer(&b[0])}
}

// open returns the listpack, to which that many bytes can be appended in place.
func (n *node) open(h *zmalloc.Heap, extra int) []byte {
	size := len(n.block().Data)
	if room := h.SizeOf(n.data); room < size+extra {
		n.data = h.Realloc(n.data, max(size+extra, min(2*room, doublingLimit)))
	}
	return listpack.Reopen(unsafe.Slice((*byte)(n.data), size+extra)[:size])
}

// seal frees the spare room of a block that will get no more entries.
func (n *node) seal(h *zmalloc.Heap) { n.data = h.Realloc(n.data, len(n.block().Data)) }

// push adds an entry, whose names and values have size bytes together.
func (n *node) push(h *zmalloc.Heap, id ID, fields [][]byte, size int) {
	l := n.block().layout()
	flags, length := 0, entryHead+1+len(fields)
	same := l.sharesNames(fields)
	if same {
		flags, length = flagSameFields, entryHead+len(fields)/2
	}
	b := listpack.AppendInt(n.open(h, size+(length+1)*listpack.MaxOverhead), int64(flags))
	b = listpack.AppendInt(b, int64(id.Ms-n.master.Ms))
	b = listpack.AppendInt(b, int64(id.Seq-n.master.Seq))
	if !same {
		b = listpack.AppendInt(b, int64(len(fields)/2))
	}
	for i, text := range fields {
		if !same || i%2 == 1 {
			b = listpack.Append(b, text)
		}
	}
	listpack.Finish(listpack.AppendInt(b, int64(length)), length+1)
	n.setCounts(h, l.live+1, l.deleted)
}

func (l *layout) sharesNames(fields [][]byte) bool {
	var room Digits
	same := len(fields) == 2*l.fields
	for i, at := 0, l.names; same && i < len(fields); i += 2 {
		var name []byte
		name, at = text(l.Data, at, room[0][:0])
		same = bytes.Equal(name, fields[i])
	}
	return same
}

// setCounts rewrites the first two elements. If their width changes, all others move.
func (n *node) setCounts(h *zmalloc.Heap, live, deleted int) {
	var room [2 * listpack.MaxOverhead]byte
	counts := listpack.AppendInt(listpack.AppendInt(room[:0], int64(live)), int64(deleted))
	b := n.block().Data
	rest := listpack.Skip(b, listpack.First, 2)
	if growth := listpack.First + len(counts) - rest; growth != 0 {
		b = n.open(h, max(growth, 0))
		moved := b[:len(b)+growth]
		copy(moved[rest+growth:], b[rest:])
		b = listpack.Finish(moved, 0)
	}
	copy(b[listpack.First:], counts)
}
