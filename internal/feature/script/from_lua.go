package script

import (
	"strings"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/lua"
)

// A table can hold itself, so a result is cut off at the depth at which Redis
// runs out of Lua stack. There, a level of a map or a set takes three slots.
const (
	maxDepth   = 7995
	arrayDepth = 1
	mapDepth   = 3
)

// A result can refer to one string or table many times, so a small value can stand
// for a huge reply. Each part of the reply therefore counts towards the script's memory
// limit, with about the size that it would have if it were not shared.
const (
	valueCost  = 16
	tableCost  = 112
	slotCost   = 8        // of a map or a set, used or not
	cutOffCost = 64 << 10 // high, to give up soon on a table that holds itself twice
)

// A replyWriter turns a script's result into the reply of its command
// (luaReplyToRedisReply). It runs no Lua code, so metatables play no part.
type replyWriter struct {
	call     *command.Call
	executor *command.Executor
	state    *lua.State
	version  resp.Version // the script's own, which decides what a boolean means
	cost     int
	limit    int // of cost; it is looked up only when cost is large, and is 0 until then
	failed   bool
}

func (w *replyWriter) reply(result lua.Value) error {
	start := w.call.Reply.Len()
	w.value(result, 0)
	if w.overflowed() {
		w.call.Reply.Rewind(start)
		return resp.Error("ERR The script's reply is too large")
	}
	if w.failed {
		w.call.Command.Stats.Failed++
	}
	return nil
}

func (w *replyWriter) overflowed() bool {
	if w.limit == 0 && w.cost > lua.MinMemory {
		w.limit = w.state.MemoryLimit()
	}
	return w.limit > 0 && w.cost > w.limit
}

// afford counts bytes that are about to be replied, and reports whether they may be.
func (w *replyWriter) afford(n int) bool {
	w.cost += n
	return !w.overflowed()
}

func (w *replyWriter) value(v lua.Value, depth int) {
	switch reply := w.call.Reply; {
	case !w.afford(valueCost + len(v.Text())):
	case depth >= maxDepth:
		w.cost += cutOffCost
		w.newError("ERR reached lua stack limit")
	case v.Kind() == lua.KindString:
		reply.BulkString(v.Text())
	case v.Kind() == lua.KindNumber:
		reply.Int64(lua.Truncate(v.Number()))
	case v.Kind() == lua.KindTable:
		w.cost += tableCost
		if !w.taggedScalar(v.Table()) {
			w.aggregate(v.Table(), depth)
		}
	case v.Kind() == lua.KindBool && w.version == resp.RESP3:
		reply.Boolean(v.Truth())
	case v.Kind() == lua.KindBool && v.Truth():
		reply.Int(1)
	default:
		reply.Null()
	}
}

// taggedScalar replies a table such as {ok = "OK"}, and reports whether t is one.
func (w *replyWriter) taggedScalar(t *lua.Table) bool {
	reply := w.call.Reply
	if text, ok := w.stringField(t, errField); ok {
		text = strings.TrimRight(lua.CString(text), "\r\n")
		if isCounted(t) {
			w.repeatError(resp.Error(text))
		} else {
			w.newError(resp.Error(text))
		}
	} else if text, ok := w.stringField(t, "ok"); ok {
		reply.Status(lua.CString(text))
	} else if v := t.Field("double"); v.Kind() == lua.KindNumber {
		reply.Double(v.Number())
	} else if text, ok := w.stringField(t, "big_number"); ok {
		reply.BigNumber(strings.ReplaceAll(strings.ReplaceAll(text, "\r", " "), "\n", " "))
	} else {
		return w.verbatim(t.Field("verbatim_string").Table())
	}
	return true
}

func (w *replyWriter) verbatim(t *lua.Table) bool {
	if t == nil {
		return false
	}
	format, hasFormat := w.stringField(t, "format")
	text, hasText := w.stringField(t, "string")
	if hasFormat && hasText {
		w.call.Reply.VerbatimAs(lua.CString(format), text)
	}
	return hasFormat && hasText
}

func (w *replyWriter) stringField(t *lua.Table, name string) (string, bool) {
	v := t.Field(name)
	return v.Text(), v.Kind() == lua.KindString && w.afford(len(v.Text()))
}

func (w *replyWriter) aggregate(t *lua.Table, depth int) {
	if pairs := t.Field("map").Table(); pairs != nil {
		w.call.Reply.Map(w.count(pairs))
		for key, value := range w.state.All(pairs) {
			w.value(key, depth+mapDepth)
			w.value(value, depth+mapDepth)
		}
		return
	}
	if members := t.Field("set").Table(); members != nil {
		w.call.Reply.Set(w.count(members))
		for member := range w.state.All(members) {
			w.value(member, depth+mapDepth)
		}
		return
	}
	n := 0 // an array ends at its first nil
	for !t.At(n + 1).IsNil() {
		n++
	}
	w.call.Reply.Array(n)
	for i := 1; i <= n && !w.overflowed(); i++ {
		w.value(t.At(i), depth+arrayDepth)
	}
}

func (w *replyWriter) count(t *lua.Table) (n int) {
	w.cost += t.Room() * slotCost
	for range w.state.All(t) {
		n++
	}
	return n
}

// newError replies an error that the script made itself. The command then counts as
// failed once, however many such errors its reply has.
func (w *replyWriter) newError(err resp.Error) {
	w.failed = true
	w.executor.Refuse(w.call.Client, err)
}

// repeatError replies an error that was counted when a command gave it to the script.
func (w *replyWriter) repeatError(err error) {
	w.call.Command.Stats.Failed++
	w.executor.ReplyError(w.call.Client, err)
}
