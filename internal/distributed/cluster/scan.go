package cluster

// CLUSTERSCAN is Valkey's SCAN for a whole cluster. It goes through the slots in order.
// Its cursor is routed like a key, and has a hash tag of the slot that comes next, so a
// cluster client sends each call to the right node by itself:
//
//	fingerprint-{tag}-position
//
// A slot of the usual size is returned whole, from its chain of keys. A much larger one
// would hold up the server, so its keys are picked out of a SCAN of the database, and the
// position is the cursor of that SCAN. A position means something only in the process
// that gave it out, which the fingerprint names. Any other node starts the slot again.

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

const (
	defaultScanCount = 10
	// A slot is returned whole if it has at most minWholeSlot keys, or at most
	// wholeSlotFactor times as many as the average slot of this node.
	minWholeSlot    = 1000
	wholeSlotFactor = 2
	// bucketsPerKey bounds a step through a large slot, for each key that COUNT asks for.
	bucketsPerKey = 100
)

// A scanRequest is the options of CLUSTERSCAN.
type scanRequest struct {
	pattern, typeName []byte // nil for any
	count             int
	slot              int // that of the option SLOT, or noSlot
}

// A scanCursor is a place in the scan. Its slot is slot.Count at the end.
type scanCursor struct {
	slot     int
	position uint64
}

func parseScanRequest(args [][]byte) (r scanRequest, err error) {
	r = scanRequest{count: defaultScanCount, slot: noSlot}
	for pair := range slices.Chunk(args, 2) {
		switch option := pair[0]; {
		case len(pair) < 2:
			err = command.ErrSyntax
		case command.Is(option, "match"):
			r.pattern = pair[1]
		case command.Is(option, "type"):
			r.typeName, err = pair[1], checkTypeName(pair[1])
		case command.Is(option, "count"):
			r.count, err = parseScanCount(pair[1])
		case command.Is(option, "slot") && r.slot != noSlot:
			err = resp.Error("ERR SLOT option can only be specified once")
		case command.Is(option, "slot"):
			r.slot, err = parseSlot(pair[1])
		default:
			err = command.ErrSyntax
		}
		if err != nil {
			break
		}
	}
	return r, err
}

func parseScanCount(arg []byte) (int, error) {
	n, err := command.Int(arg)
	if err == nil && n < 1 {
		err = command.ErrSyntax
	}
	return int(n), err
}

func checkTypeName(name []byte) error {
	for _, t := range []object.Type{object.TypeString, object.TypeList, object.TypeSet, object.TypeZSet, object.TypeHash, object.TypeStream} {
		if command.Is(name, t.String()) {
			return nil
		}
	}
	return resp.Errorf("ERR unknown type name '%s'", command.Quote(name, maxEchoed))
}

// slots returns the slots that can have a key that is asked for. There may be none.
func (r *scanRequest) slots() slot.Range {
	span := slot.Range{First: 0, Last: slot.Count - 1}
	if r.slot != noSlot {
		span = slot.Range{First: r.slot, Last: r.slot}
	}
	if s, ok := slot.OfPattern(r.pattern); ok && r.pattern != nil {
		span = slot.Range{First: max(span.First, s), Last: min(span.Last, s)}
	}
	return span
}

func (r *scanRequest) wants(o *object.Object) bool {
	return (r.pattern == nil || string(r.pattern) == "*" || glob.Match(r.pattern, o.Key())) &&
		(r.typeName == nil || command.Is(r.typeName, o.Type().String()))
}

func (c *Cluster) parseScanCursor(arg []byte) (scanCursor, error) {
	fingerprint, rest, _ := bytes.Cut(arg, []byte("-{"))
	_, digits, _ := bytes.Cut(rest, []byte("}-"))
	position, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil {
		return scanCursor{}, resp.Error("ERR Invalid cursor")
	}
	if string(fingerprint) != c.fingerprint {
		position = 0
	}
	return scanCursor{slot.Of(arg), position}, nil
}

// formatScanCursor gives "0" for a cursor that is outside the slots that are scanned.
func (c *Cluster) formatScanCursor(at scanCursor, span slot.Range) string {
	if at.slot < span.First || at.slot > span.Last {
		return "0"
	}
	if c.tags == nil {
		c.tags = slot.NewTags()
	}
	if at.position == 0 {
		return "0-{" + c.tags.For(at.slot) + "}-0"
	}
	return fmt.Sprintf("%s-{%s}-%d", c.fingerprint, c.tags.For(at.slot), at.position)
}

// clusterScan is CLUSTERSCAN. The first call only returns the cursor of the first slot.
func (c *Cluster) clusterScan(call *command.Call) error {
	r, err := parseScanRequest(call.Args[2:])
	if err != nil {
		return err
	}
	span := r.slots()
	at := scanCursor{slot: span.First}
	var found [][]byte
	if string(call.Args[1]) != "0" {
		at, err = c.parseScanCursor(call.Args[1])
		if err != nil {
			return err
		}
		if r.slot != noSlot && r.slot != at.slot {
			return resp.Error("ERR Cursor slot mismatch with SLOT argument")
		}
		at, found = c.scanFrom(at, span, &r)
	}
	call.Reply.Array(2)
	call.Reply.BulkString(c.formatScanCursor(at, span))
	call.Reply.Array(len(found))
	for _, key := range found {
		call.Reply.Bulk(key)
	}
	return nil
}

// scanFrom goes on until it has seen COUNT keys, or comes to a slot of another shard. The
// keys that it returns are valid until the next change to the database.
func (c *Cluster) scanFrom(at scanCursor, span slot.Range, r *scanRequest) (next scanCursor, found [][]byte) {
	db, shard, seen := c.db(), c.core.Myself().Shard(), 0
	visit := func(o *object.Object) {
		seen++
		if r.wants(o) && !db.IsExpired(o) {
			found = append(found, o.Key())
		}
	}
	whole := max(minWholeSlot, r.count, wholeSlotFactor*db.Len()/max(shard.Slots().Len(), slot.Count/16))
	for span.First <= at.slot && at.slot <= span.Last && c.core.Owner(at.slot) == shard && seen < r.count {
		if at.position == 0 && db.CountKeysInSlot(at.slot) <= whole {
			for o := range db.KeysInSlot(at.slot) {
				visit(o)
			}
			at.slot++
			continue
		}
		for buckets := 0; seen < r.count && buckets/bucketsPerKey < r.count; buckets++ {
			at.position = db.Scan(at.position, func(o *object.Object) {
				if slot.Of(o.Key()) == at.slot {
					visit(o)
				}
			})
			if at.position == 0 {
				return scanCursor{slot: at.slot + 1}, found
			}
		}
		break
	}
	return at, found
}
