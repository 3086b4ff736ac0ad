// Package view holds the replies of INSPECT, one type for each, as docs/inspect.md
// specifies them. A reply marshals to JSON as it is, and prints itself as text.
//
// It imports no more than the structures, so any feature can fill in the view of
// its own state, and a program can decode one.
package view

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// How many bytes are shown of an item, and of a value or buffer that stands alone.
const (
	ItemLimit   = 64
	BufferLimit = 512
	// A program gets more of a traced command's reply, to show it as a console would.
	ReplyLimit = 8 << 10
)

// A Text is bytes of any kind, in a form that can be shown.
type Text struct {
	// Text has the printable characters as they are, and escapes for the rest.
	Text string `json:"text"`
	// Len counts all the bytes, and Cut says that not all are in Text.
	Len int  `json:"len"`
	Cut bool `json:"cut,omitempty"`
}

// Item returns the text of a key, a member or the like.
func Item(b []byte) Text { return textOf(b, len(b), ItemLimit) }

// Buffer returns the text of a buffer of length bytes. head holds its first bytes.
func Buffer(head []byte, length int) Text { return textOf(head, length, BufferLimit) }

// Reply is Buffer for the reply of a traced command.
func Reply(head []byte, length int) Text { return textOf(head, length, ReplyLimit) }

func textOf(b []byte, length, limit int) Text {
	var text strings.Builder
	shown := 0
	for shown < min(len(b), limit) {
		r, size := utf8.DecodeRune(b[shown:])
		switch i := strings.IndexRune("\\\"\r\n\t", r); {
		case i >= 0:
			text.WriteString(`\` + `\"rnt`[i:i+1])
		case r != utf8.RuneError && unicode.IsPrint(r):
			text.WriteRune(r)
		default:
			size = 1
			fmt.Fprintf(&text, `\x%02x`, b[shown])
		}
		shown += size
	}
	return Text{Text: text.String(), Len: length, Cut: shown < length}
}

// String returns the text in quotes, and its length if it is cut.
func (t Text) String() string {
	if t.Cut {
		return fmt.Sprintf(`"%s"... (%d bytes)`, t.Text, t.Len)
	}
	return `"` + t.Text + `"`
}

// Word is String without the quotes, where none are needed.
func (t Text) Word() string {
	if t.Cut || t.Len == 0 || strings.ContainsAny(t.Text, ` \`) {
		return t.String()
	}
	return t.Text
}

// A Field is a run of bytes in a ziplist or an intset.
type Field struct {
	Name   string `json:"name"`
	Offset int    `json:"offset"`
	Size   int    `json:"size"`
	// Hex has the first ItemLimit bytes.
	Hex string `json:"hex"`
	// Value is what they decode to, and Meaning says so in a phrase.
	Value   string `json:"value"`
	Meaning string `json:"meaning"`
}

// newField returns the field that has the bytes from:to of a block.
func newField(name string, block []byte, from, to int, value, meaning string) Field {
	shown := block[from:min(to, from+ItemLimit)]
	return Field{Name: name, Offset: from, Size: to - from, Hex: hex.EncodeToString(shown), Value: value, Meaning: meaning}
}

// numberField returns a little-endian field, whose meaning is a format for its value.
func numberField(name string, block []byte, from, to int, meaning string) Field {
	n := littleEndian(block[from:to])
	return newField(name, block, from, to, fmt.Sprint(n), fmt.Sprintf(meaning, n))
}

func littleEndian(b []byte) uint64 {
	var word [8]byte
	copy(word[:], b)
	return binary.LittleEndian.Uint64(word[:])
}

// A Page is the part of a sequence that a reply shows.
type Page struct {
	From  int `json:"from"`
	Count int `json:"count"`
	Total int `json:"total"`
}

// Of returns the part of the page that exists in a sequence of total items.
func (p Page) Of(total int) Page {
	from := min(p.From, total)
	return Page{From: from, Count: min(p.Count, total-from), Total: total}
}

// End returns the index after the last one shown.
func (p Page) End() int { return p.From + p.Count }
