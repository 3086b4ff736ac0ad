package rdb

import (
	"encoding/binary"
	"errors"
	"io"
)

// A payload is one value on its own, as DUMP gives it and RESTORE takes it.
//
//	| TYPE | value | version: 2 bytes | check_sum: 8 bytes |
const footerSize = 2 + checksumSize

// ErrFooter is the error for a payload whose version or checksum is wrong.
var ErrFooter = errors.New("rdb: the payload's version or checksum is wrong")

type payloadState uint8

const (
	notPayload payloadState = iota
	beforeValue
	afterValue
)

// AppendPayload appends to dst a payload of the one value that save writes.
// Of its Key only Type and HasFieldExpiry are used. A payload always has a checksum.
func AppendPayload(dst []byte, options Options, save func(*Writer) error) ([]byte, error) {
	w := newWriter(options)
	w.buf, w.payload = dst, beforeValue
	if err := w.savePayload(save); err != nil {
		return dst, err
	}
	return w.withFooter(len(dst)), nil
}

// WritePayload is [AppendPayload] for a large value: it writes to dst in pieces.
func WritePayload(dst io.Writer, options Options, save func(*Writer) error) error {
	w := newWriter(options)
	w.dst, w.checksum, w.payload = dst, true, beforeValue
	if err := w.savePayload(save); err != nil {
		return err
	}
	w.write(w.withFooter(0))
	return w.err
}

// savePayload writes all of a payload but its footer (createDumpPayload).
func (w *Writer) savePayload(save func(*Writer) error) error {
	if err := save(w); err != nil {
		return err
	}
	if w.payload == beforeValue {
		w.misuse("a payload needs a value")
	}
	w.ready()
	return w.err
}

// withFooter ends the payload whose unwritten bytes begin at w.buf[start].
func (w *Writer) withFooter(start int) []byte {
	b := binary.LittleEndian.AppendUint16(w.buf, uint16(w.version))
	return binary.LittleEndian.AppendUint64(b, crc64(w.crc, b[start:]))
}

// OpenPayload checks the footer of p; its only error is [ErrFooter]. The Reader
// borrows from p, and gives one key without a name and then io.EOF, or else an
// [*Error] for bad data.
func OpenPayload(p []byte) (*Reader, error) {
	if len(p) < footerSize {
		return nil, ErrFooter
	}
	body, summed := p[:len(p)-footerSize], p[:len(p)-checksumSize]
	version := int(binary.LittleEndian.Uint16(p[len(body):]))
	if !readable(version) || binary.LittleEndian.Uint64(p[len(summed):]) != crc64(0, summed) {
		return nil, ErrFooter
	}
	return &Reader{in: input{window: body}, version: version, payload: beforeValue}, nil
}

// loadPayload is loadRecord for a payload.
func (r *Reader) loadPayload() bool {
	in := &r.in
	if r.payload == afterValue {
		in.begin()
		if in.used < len(in.window) {
			in.damaged("%d bytes follow the value", len(in.window)-in.used)
		}
		r.end()
		return false
	}
	r.payload = afterValue
	code := in.loadByte()
	if r.isKeyMeta(code) {
		in.unsupported("a module's key metadata")
	}
	if !r.loadObject(r.encoding(code)) {
		in.fail(nil, "the collection is empty")
	}
	return true
}
