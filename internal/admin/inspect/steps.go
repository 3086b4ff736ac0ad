package inspect

import (
	"fmt"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// probed puts an event of a structure or of the keyspace into words.
func (t *tracer) probed(e probe.Event) {
	switch e.Kind {
	case probe.Grow:
		t.add("grow", 2, "sds.SDS.MakeRoomFor", nil, "room for %d bytes becomes room for %d", e.From, e.To)
	case probe.Upgrade:
		t.add("upgrade", 6, "intset.Set.upgradeAndAdd", nil, "int%d to int%d", 8*e.From, 8*e.To)
	case probe.Cascade:
		t.add("cascade", 7, "ziplist.Ziplist.cascadeUpdate", nil, "previous_entry_length widens in %d of the entries", (e.To-e.From)/4)
	case probe.Resize:
		t.resized(e)
	case probe.Move:
		t.add("rehash", 4, "dict.Dict.moveBucket", nil, "%s: bucket %d moves to ht[1]", t.dictName(e), e.From)
	case probe.Rehashed:
		t.add("rehash", 4, "dict.Dict.Rehash", nil, "%s: ht[0] is empty, and ht[1] with %d buckets takes its place", t.dictName(e), e.To)
	case probe.Convert:
		from, to := object.Encoding(e.From), object.Encoding(e.To)
		t.add("convert", 8, converter(from, to), e.Key, "%v to %v", from, to)
	case probe.Find:
		t.add("find", 9, "keyspace.DB.find", e.Key, "%s", t.holding(e))
	case probe.Link:
		t.add("create", 9, "keyspace.DB.link", e.Key, "%s", t.holding(e))
	case probe.Replace:
		t.add("replace", 9, "keyspace.DB.replace", e.Key, "a new object: %s", t.holding(e))
	case probe.Unlink:
		t.add("delete", 9, "keyspace.DB.unlink", e.Key, "leaves db%d", e.DB)
	case probe.Expire:
		db := t.keys.DB(e.DB)
		t.add("expire", 9, "keyspace.DB.expireIfNeeded", e.Key, "its time passed %d ms ago", db.Now()-db.Peek(e.Key).ExpireAt())
	case probe.Evict:
		t.add("evict", 14, "keyspace.DB.Evict", e.Key, "makes room under maxmemory")
	case probe.Record:
		t.add("snapshot", 10, "keyspace.Snapshot.take", e.Key, "the snapshot takes it ahead of the walk")
	}
}

func (t *tracer) resized(e probe.Event) {
	if e.From == 0 {
		t.add("resize", 4, "dict.Dict.resize", nil, "%s: ht[0] gets %d buckets", t.dictName(e), e.To)
	} else {
		t.add("resize", 4, "dict.Dict.resize", nil, "%s: ht[1] gets %d buckets, to take over from %d", t.dictName(e), e.To, e.From)
	}
}

func (t *tracer) dictName(e probe.Event) string {
	if name, ok := t.keys.NameOf(e.Dict.(*dict.Dict)); ok {
		return name
	}
	return "a value's dict"
}

// holding says what a key holds at this moment.
func (t *tracer) holding(e probe.Event) string {
	o := t.keys.DB(e.DB).Peek(e.Key)
	if o == nil {
		return "missing"
	}
	return fmt.Sprintf("%v, %v", o.Type(), o.Encoding())
}

// converter returns the function that makes a conversion.
func converter(from, to object.Encoding) string {
	switch {
	case to == object.EncodingRaw:
		return "keyspace.DB.WriteString"
	case to == object.EncodingLinkedlist:
		return "object.List.convert"
	case to == object.EncodingSkiplist:
		return "object.ZSet.convert"
	case from == object.EncodingIntset:
		return "object.Set.convert"
	default:
		return "object.Hash.convert"
	}
}
