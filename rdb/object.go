package rdb

import "io"

// An encoding says how the value after a type code is laid out.
type encoding struct {
	typ    Type
	layout layout
	unpack unpacker // decodes a node, in the layouts that have nodes
	book   bool     // a node is in the book's compact form
	what   string   // names an unsupported value

	expiring bool // the fields of the hash have expiry times
	hasBase  bool // a base for those times comes first
}

type layout uint8

const (
	unknown          layout = iota
	unsupported             // known, but nothing here can represent it
	moduleData              // unsupported too, and starts with the ID of its type
	oneString               // a string
	plainItems              // a count, then each item as strings and a text score
	binaryScores            // the same with binary scores
	timeFirst               // a count, then each field of a hash after its expiry time
	timeLast                // a count, then each field of a hash before its expiry time
	oneNode                 // a string that packs all the items
	quicklist               // a count, then that many such strings
	labelledNodes           // the same, each marked as packed or as one big item
	plainStream             // a count of blocks, then parts
	countedStream           // the same, with counts of the entries added and read
	activeStream            // the same, with one more time for each consumer
	idempotentStream        // the same, with producers at the end
	nackingStream           // the same, with the released entries of each group
)

// The labels of the nodes in a version 10 list.
const (
	nodePlain  = 1
	nodePacked = 2
)

const aModuleValue = "a module's value"

// encodings is indexed by type code.
var encodings = [...]encoding{
	typeString: {typ: String, layout: oneString},

	typeList:           {typ: List, layout: plainItems},
	typeListZiplist:    {typ: List, layout: oneNode, unpack: unpackZiplist, book: true},
	typeListQuicklist:  {typ: List, layout: quicklist, unpack: unpackZiplist, book: true},
	typeListQuicklist2: {typ: List, layout: labelledNodes, unpack: unpackListpack},

	typeSet:         {typ: Set, layout: plainItems},
	typeSetIntset:   {typ: Set, layout: oneNode, unpack: unpackIntset, book: true},
	typeSetListpack: {typ: Set, layout: oneNode, unpack: unpackListpack},

	typeZSet:         {typ: ZSet, layout: plainItems},
	typeZSetBinary:   {typ: ZSet, layout: binaryScores},
	typeZSetZiplist:  {typ: ZSet, layout: oneNode, unpack: unpackZiplist, book: true},
	typeZSetListpack: {typ: ZSet, layout: oneNode, unpack: unpackListpack},

	typeHash:         {typ: Hash, layout: plainItems},
	typeHashZipmap:   {typ: Hash, layout: oneNode, unpack: unpackZipmap},
	typeHashZiplist:  {typ: Hash, layout: oneNode, unpack: unpackZiplist, book: true},
	typeHashListpack: {typ: Hash, layout: oneNode, unpack: unpackListpack},

	typeHashExpiryBeta:     {typ: Hash, layout: timeFirst, expiring: true},
	typeHashExpiry:         {typ: Hash, layout: timeFirst, expiring: true, hasBase: true},
	typeListpackExpiryBeta: {typ: Hash, layout: oneNode, unpack: unpackListpack, expiring: true},
	typeListpackExpiry:     {typ: Hash, layout: oneNode, unpack: unpackListpack, expiring: true, hasBase: true},

	typeStream:  {typ: Stream, layout: plainStream},
	typeStream2: {typ: Stream, layout: countedStream},
	typeStream3: {typ: Stream, layout: activeStream},
	typeStream4: {typ: Stream, layout: idempotentStream},
	typeStream5: {typ: Stream, layout: nackingStream},

	typeModuleBeta: {layout: moduleData, what: aModuleValue},
	typeModule:     {layout: moduleData, what: aModuleValue},
	typeArray:      {layout: unsupported, what: "an array"},
}

var valkeyHashExpiry = encoding{typ: Hash, layout: timeLast, expiring: true}

// A cursor is the Reader's place in a collection.
type cursor struct {
	*encoding
	left int    // the items still in the input, or the nodes if there are nodes
	base uint64 // of the expiry times of a hash's fields
	node node
}

// encoding returns what a type code means in this file (rdbLoadObjectType).
func (r *Reader) encoding(code byte) *encoding {
	known := len(encodings)
	if r.version == ValkeyVersion {
		if code == typeValkeyHashExpiry {
			return &valkeyHashExpiry
		}
		known = typeValkeyHashExpiry
	}
	if int(code) >= known || encodings[code].layout == unknown {
		r.in.damaged("no value has the type code %d", int(code))
		return &encodings[typeString]
	}
	return &encodings[code]
}

// loadObject reads a value as far as its first item, and reports whether it has
// any content (rdbLoadObject).
func (r *Reader) loadObject(enc *encoding) bool {
	in, record, c := &r.in, &r.record, &r.items
	record.Type, record.HasFieldExpiry, c.encoding = enc.typ, enc.expiring, enc
	r.loadExpiryBase()
	switch enc.layout {
	case oneString:
		record.Value = in.loadString(&r.value, r.valueUse())
		return true
	case plainItems, binaryScores, timeFirst, timeLast:
		c.left = in.loadLen()
		record.Len = c.left
		return c.left > 0
	case oneNode:
		c.left = 1
		return r.loadFirstNode()
	case quicklist, labelledNodes:
		c.left = in.loadLen()
		return r.loadFirstNode()
	case plainStream, countedStream, activeStream, idempotentStream, nackingStream:
		record.Len = in.loadLen()
		r.stream = streamCursor{partOrder: beginParts(record.Len)}
		return true
	case moduleData:
		in.refuseModule(enc.what)
		return false
	default:
		in.unsupported(enc.what)
		return false
	}
}

// loadFirstNode reads the first node that has items, and reports whether there is one.
func (r *Reader) loadFirstNode() bool {
	c := &r.items
	if !r.advance() {
		return false
	}
	r.record.Len = -1
	if c.left == 0 {
		r.record.Len, r.record.Blob = c.node.len(c.typ), c.node.blob
	}
	return true
}

// advance reads nodes until it finds one with an unread item, and reports whether it did.
func (r *Reader) advance() bool {
	c := &r.items
	for ; c.node.exhausted() && c.left > 0 && r.in.err == nil; c.left-- {
		r.loadNode()
	}
	return !c.node.exhausted()
}

func (r *Reader) loadNode() {
	in, c := &r.in, &r.items
	in.release()
	unpack, u := c.unpack, asData
	if c.layout == labelledNodes {
		label := in.loadLen()
		if label == nodePlain {
			unpack, u = unpackPlain, r.valueUse()
		} else if label != nodePacked {
			in.damaged("no list node has the label %d", label)
		}
	}
	b := in.loadString(&r.node, u)
	if in.err == nil {
		if err := c.node.open(b, unpack, c.encoding); err != nil {
			in.fail(nil, err.Error())
		}
	}
}

// Item returns the next item of the collection that Next last returned, or
// io.EOF if there are no more. Its bytes are valid until the next call of Item
// or Next. Other errors are as for [Reader.Next].
func (r *Reader) Item() (Item, error) {
	c := &r.items
	if c.left > 0 && c.unpack == nil {
		item := r.loadItem()
		return item, r.status()
	}
	if r.advance() {
		return c.node.item(c.typ), nil
	}
	if err := r.status(); err != nil {
		return Item{}, err
	}
	return Item{}, io.EOF
}

func (r *Reader) loadItem() (item Item) {
	in, c := &r.in, &r.items
	c.left--
	in.release()
	switch c.typ {
	case List:
		return Item{Member: in.loadString(&r.member, r.valueUse())}
	case Set:
		return Item{Member: in.loadString(&r.member, asData)}
	}
	if c.layout == timeFirst {
		item.ExpireAt = in.loadExpiryDelta(c.base)
	}
	item.Member = in.keepString(&r.member, asData)
	switch {
	case c.layout == timeLast:
		item.Value = in.keepString(&r.value, r.valueUse())
		item.ExpireAt = in.loadValkeyExpiry()
	case c.typ == Hash:
		item.Value = in.loadString(&r.value, r.valueUse())
	case c.layout == binaryScores:
		item.Score = in.loadBinaryScore()
	default:
		item.Score = in.loadTextScore(&r.value)
	}
	return item
}

// skipItems reads past the rest of a collection. The items of a node need no reading,
// because the whole node was checked when it was opened.
func (r *Reader) skipItems() {
	c := &r.items
	for c.node.drop(); c.left > 0 && r.in.err == nil; c.node.drop() {
		_, _ = r.Item() // a failure stays in r.in
	}
	for r.stream.open && r.in.err == nil {
		_, _ = r.Part()
	}
}

// paired reports whether an item of the type is a pair: a field and a value, or a member
// and a score.
func paired(t Type) bool { return t == Hash || t == ZSet }
