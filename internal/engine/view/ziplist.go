package view

import (
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/rubricdb/rubric/ziplist"
)

// A Ziplist is a page of entries, and the fields around them.
type Ziplist struct {
	Page    Page           `json:"page"`
	Header  []Field        `json:"header"`
	Entries []ZiplistEntry `json:"entries"`
	End     Field          `json:"end"`
}

// A ZiplistEntry is an entry's three fields.
type ZiplistEntry struct {
	Index    int   `json:"index"`
	Offset   int   `json:"offset"`
	Size     int   `json:"size"`
	PrevLen  Field `json:"prevlen"`
	Encoding Field `json:"encoding"`
	Content  Field `json:"content"`
}

// ZiplistOf returns the view of a ziplist's bytes, which must be valid.
func ZiplistOf(b []byte, page Page) *Ziplist {
	const headerSize = 10
	z := &Ziplist{
		Header: []Field{
			numberField("zlbytes", b, 0, 4, "%d bytes in all"),
			numberField("zltail", b, 4, 8, "the last entry is at %d"),
			numberField("zllen", b, 8, headerSize, "%d entries"),
		},
		Entries: []ZiplistEntry{},
		End:     newField("zlend", b, len(b)-1, len(b), "255", "the end"),
	}
	at, index := headerSize, 0
	for value := range ziplist.Values(b) {
		encoding := at + 1
		if b[at] == 0xFE {
			encoding = at + 5
		}
		name, size, contentSize := ziplistEncoding(b[encoding])
		content := encoding + size
		end := content + contentSize + len(value.Bytes)
		if index >= page.From && len(z.Entries) < page.Count {
			text, quoted, meaning := describeContent(value, name)
			z.Entries = append(z.Entries, ZiplistEntry{
				Index: index, Offset: at, Size: end - at,
				PrevLen:  prevLenField(b, at, encoding),
				Encoding: newField("encoding", b, encoding, content, name, meaning),
				Content:  newField("content", b, content, end, text, quoted),
			})
		}
		at, index = end, index+1
	}
	z.Page = page.Of(index)
	return z
}

func prevLenField(b []byte, from, to int) Field {
	const name = "previous_entry_length"
	if to-from == 1 {
		return numberField(name, b, from, to, "%d bytes before")
	}
	n := binary.LittleEndian.Uint32(b[from+1:])
	return newField(name, b, from, to, fmt.Sprint(n), fmt.Sprintf("%d bytes before, in the long form", n))
}

// ziplistEncoding returns the name and the size of the encoding that starts with
// this byte, and the size of an integer's content.
func ziplistEncoding(first byte) (name string, size, contentSize int) {
	switch {
	case first < 0x40:
		return "str6", 1, 0
	case first < 0x80:
		return "str14", 2, 0
	case first < 0xC0:
		return "str32", 5, 0
	case first == 0xC0:
		return "int16", 1, 2
	case first == 0xD0:
		return "int32", 1, 4
	case first == 0xE0:
		return "int64", 1, 8
	case first == 0xF0:
		return "int24", 1, 3
	case first == 0xFE:
		return "int8", 1, 1
	default:
		return "inline", 1, 0
	}
}

func describeContent(v ziplist.Value, encoding string) (text, quoted, kind string) {
	if !v.IsInt() {
		item := Item(v.Bytes)
		return item.Text, item.String(), fmt.Sprintf("a string of %d bytes", item.Len)
	}
	text = strconv.FormatInt(v.Int, 10)
	if encoding == "inline" {
		return text, text, "an integer from 0 to 12, in this byte"
	}
	return text, text, "an " + encoding
}

func (z *Ziplist) print(p *printer) {
	p.fields(z.Header...)
	p.endTable()
	p.line("entry\toffset\tprevlen\tencoding\tcontent")
	for _, e := range z.Entries {
		p.line("%d\t%d\t%s = %s\t%s = %s\t%s", e.Index, e.Offset,
			e.PrevLen.spacedHex(), e.PrevLen.Value, e.Encoding.spacedHex(), e.Encoding.Value, e.Content.Meaning)
	}
	p.page(z.Page, "entries")
	p.fields(z.End)
}
