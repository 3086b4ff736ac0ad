package script

import (
	"bytes"
	"strconv"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/lua"
)

// A replyReader turns a command's reply into a Lua value (redisProtocolToLuaType).
// The bytes come from the server itself, so they are complete and well formed.
type replyReader struct {
	*interpreter
	call lua.Call
	rest []byte
}

func (r *replyReader) value() lua.Value {
	end := bytes.IndexByte(r.rest, '\r')
	kind, line := r.rest[0], r.rest[1:end]
	r.rest = r.rest[end+len("\r\n"):]

	switch kind {
	case '+':
		return r.status(line)
	case '-':
		t := errorTable(r.state, string(line))
		r.state.SetField(t, countedField, lua.Bool(true))
		return t.Value()
	case '_':
		return lua.Value{}
	case '#':
		return lua.Bool(line[0] == 't')
	case '(':
		return r.tagged("big_number", r.state.NewBytes(line))
	case ',':
		f, _ := strconv.ParseFloat(string(line), 64)
		return r.tagged("double", lua.Number(f))
	default:
		n, _ := number.ParseInt(line)
		return r.numbered(kind, int(n))
	}
}

// numbered reads the kinds of reply that start with a number.
func (r *replyReader) numbered(kind byte, n int) lua.Value {
	switch {
	case kind == ':':
		return lua.Int(n)
	case n < 0:
		return lua.Bool(false) // the nulls of RESP2
	case kind == '$':
		return r.state.NewBytes(r.blob(n))
	case kind == '=':
		return r.tagged("verbatim_string", r.verbatim(r.blob(n)))
	case kind == '%':
		return r.tagged("map", r.pairs(n, r.value))
	case kind == '~':
		return r.tagged("set", r.pairs(n, func() lua.Value { return lua.Bool(true) }))
	case kind == '|':
		r.array(2 * n) // scripts do not see attributes
		return r.value()
	default:
		return r.array(n)
	}
}

func (r *replyReader) blob(n int) []byte {
	b := r.rest[:n]
	r.rest = r.rest[n+len("\r\n"):]
	return b
}

func (r *replyReader) status(line []byte) lua.Value {
	if string(line) == "OK" {
		return r.statusTable(r.okText)
	}
	return r.statusTable(r.state.NewBytes(line))
}

// tagged returns {tag = v}, which is how Lua holds the types of RESP3.
func (r *replyReader) tagged(tag string, v lua.Value) lua.Value {
	t := r.state.NewTable(0, 1)
	r.state.SetField(t, tag, v)
	return t.Value()
}

func (r *replyReader) verbatim(b []byte) lua.Value {
	format, text, _ := bytes.Cut(b, []byte(":"))
	t := r.state.NewTable(0, 0)
	r.state.SetField(t, "string", r.state.NewBytes(text))
	r.state.SetField(t, "format", r.state.NewBytes(format))
	return t.Value()
}

func (r *replyReader) array(n int) lua.Value {
	room := lua.GrownSize(n)
	if r.runner.fake.Reply.Version == resp.RESP3 {
		room = 0 // RESP3 nulls leave holes, and a table with holes must grow as it does in Redis
	}
	t := r.state.NewTable(room, 0)
	r.call.Push(t.Value())
	for i := range n {
		r.state.SetAt(t, i+1, r.value())
	}
	return r.call.Pop()
}

func (r *replyReader) pairs(n int, value func() lua.Value) lua.Value {
	t := r.state.NewTable(0, 0)
	r.call.Push(t.Value())
	for range n {
		key := r.value()
		r.state.Set(t, key, value())
	}
	return r.call.Pop()
}
