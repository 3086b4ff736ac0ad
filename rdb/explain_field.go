package rdb

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/base/number"
)

// A fieldDecoder reads once more a field that the Reader has accepted, to say what
// it means. A string is several Fields: its lengths, and then its bytes.
type fieldDecoder struct {
	input
	name    string
	visit   func(Field)
	emitted int  // bytes of the window
	compact bool // of the next Field
}

// emit explains the bytes that were read since it was last called.
func (d *fieldDecoder) emit(name, meaning string) {
	if d.used > d.emitted {
		d.visit(Field{
			Offset: d.base + int64(d.emitted), Bytes: d.window[d.emitted:d.used], Name: name, Meaning: meaning, Compact: d.compact,
		})
	}
	d.emitted = d.used
}

// rest explains all that is left of the field.
func (d *fieldDecoder) rest(meaning string) {
	d.used = len(d.window)
	d.emit(d.name, meaning)
}

// explainMagic names the field after its content, as the book does with REDIS.
func explainMagic(d *fieldDecoder) {
	d.name = string(d.window)
	d.rest("an RDB file")
}

func explainNothing(d *fieldDecoder) { d.rest("") }
func explainVersion(d *fieldDecoder) { d.rest(strings.TrimLeft(string(d.window), "0")) }
func explainByte(d *fieldDecoder)    { d.rest(strconv.Itoa(int(d.loadByte()))) }
func explainLen(d *fieldDecoder)     { d.rest(strconv.Itoa(d.loadLen())) }

func explainTextScore(d *fieldDecoder) {
	d.rest(string(number.AppendFloat(nil, d.loadTextScore(new([]byte)))))
}

func explainBinaryScore(d *fieldDecoder) {
	d.rest(string(number.AppendFloat(nil, d.loadBinaryScore())))
}

func explainTime(d *fieldDecoder) {
	n := signExtend(littleEndian(d.window), 8*len(d.window))
	at := time.UnixMilli(n)
	if len(d.window) == 4 {
		at = time.Unix(n, 0)
	}
	d.rest(fmt.Sprintf("%d, %s", n, at.UTC().Format("2006-01-02 15:04:05.000 UTC")))
}

func explainValkeyExpiry(d *fieldDecoder) {
	if d.loadValkeyExpiry() == 0 {
		d.rest("the field does not expire")
	} else {
		explainTime(d)
	}
}

func explainExpiryDelta(d *fieldDecoder) {
	delta := d.loadUint()
	if delta == 0 {
		d.rest("the field does not expire")
	} else {
		d.rest(fmt.Sprintf("the field expires %d ms after the base", delta-1))
	}
}

func explainChecksum(d *fieldDecoder) {
	if sum := littleEndian(d.window); sum != 0 {
		d.rest(fmt.Sprintf("%016x, the CRC64 of all before it", sum))
	} else {
		d.rest("none was computed")
	}
}

func explainString(d *fieldDecoder) {
	s, how := d.explainLengths()
	d.rest(quote(s) + how)
}

// explainLengths explains what comes before a string's bytes. It returns the string,
// and a remark on how the rest of the field holds it.
func (d *fieldDecoder) explainLengths() (s []byte, how string) {
	whole := d.input
	s = whole.loadString(new([]byte), asName)
	first := d.loadByte()
	switch first {
	case encInt8, encInt16, encInt32:
		d.emit("ENCODING", fmt.Sprintf("an integer of %d bits", 8<<(first-encInt8)))
	case encLZF:
		d.emit("ENCODING", "compressed with LZF")
		d.emit("compressed_len", strconv.Itoa(d.loadLen()))
		d.emit("origin_len", strconv.Itoa(d.loadLen()))
		return s, ", once expanded"
	default:
		if d.finishLen(first) == 0 {
			d.emit("len", "0: an empty "+d.name)
		}
		d.emit("len", strconv.Itoa(len(s)))
	}
	return s, ""
}

func (d *fieldDecoder) explainNode(enc *encoding) {
	const maxShown = 8
	s, how := d.explainLengths()
	entries, err := enc.unpack(nil, s)
	if err != nil { // in a list, one big item can be a node by itself
		d.rest(quote(s) + how)
		return
	}
	d.compact = enc.book && how == ""
	var shown []string
	for _, e := range entries[:min(len(entries), maxShown)] {
		if e.IsInt() {
			shown = append(shown, strconv.FormatInt(e.Int, 10))
		} else {
			shown = append(shown, quote(e.Bytes))
		}
	}
	if len(entries) > maxShown {
		shown = append(shown, fmt.Sprintf("and %d more", len(entries)-maxShown))
	}
	d.rest(strings.Join(shown, " ") + how)
}

func quote(s []byte) string {
	const maxQuoted = 40
	if len(s) > maxQuoted {
		return fmt.Sprintf("%q...", s[:maxQuoted])
	}
	return strconv.Quote(string(s))
}
