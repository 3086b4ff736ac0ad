package datatype

import (
	"iter"
	"math"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// This file has the code that SRANDMEMBER, HRANDFIELD and ZRANDMEMBER share. Each
// of them calls parseRandomRequest, looks up its key, and calls replyRandom.

const errRandomCount = resp.Error("ERR value is out of range")

// Once more than one element in this many is wanted, a pass over all of them
// is cheaper than drawing each.
const walkRatio = 3

// A randomRequest is the arguments after the key.
type randomRequest struct {
	hasCount   bool
	count      int  // never negative
	repeats    bool // the count was negative: an element may come more than once
	withValues bool
}

// parseRandomRequest parses "[count [option]]", where option asks for the values.
func parseRandomRequest(args [][]byte, option string) (randomRequest, error) {
	if len(args) == 0 {
		return randomRequest{}, nil
	}
	count, err := command.IntBetween(args[0], -math.MaxInt64, math.MaxInt64)
	req := randomRequest{hasCount: true, count: max(count, -count), repeats: count < 0, withValues: len(args) > 1}
	switch {
	case err != nil:
		return req, err
	case len(args) > 2 || req.withValues && !command.Is(args[1], option):
		return req, command.ErrSyntax
	case req.withValues && req.count > math.MaxInt64/2:
		return req, errRandomCount
	}
	return req, nil
}

// An elementValue is the value that belongs to a name: a field's value, or a
// member's score.
type elementValue interface{ []byte | float64 }

// A population is a collection from which random elements are drawn.
type population[V elementValue] interface {
	Len() int
	All() iter.Seq2[[]byte, V]
	Random() (name []byte, value V)
	RandomWalks() bool
}

// A draw is the state of one call of these commands.
type draw[V elementValue] struct {
	randomRequest
	c          *command.Call
	from       population[V]
	replyValue func(V) error
}

// replyRandom answers a request. replyValue is c.Reply.Bulk or c.Reply.Double.
func replyRandom[V elementValue](c *command.Call, req randomRequest, from population[V], replyValue func(V) error) error {
	d := draw[V]{req, c, from, replyValue}
	switch {
	case !req.hasCount && from.Len() == 0:
		return c.Reply.Null()
	case !req.hasCount:
		name, _ := from.Random()
		return c.Reply.Bulk(name)
	case req.count == 0 || from.Len() == 0:
		return c.Reply.Array(0)
	case req.repeats:
		return d.replyRepeating()
	}
	d.count = min(d.count, from.Len())
	d.replyLength()
	if d.worthWalking() {
		d.selectInOnePass()
	} else {
		d.drawUntilDistinct()
	}
	return nil
}

func (d *draw[V]) worthWalking() bool {
	return d.count > d.from.Len()/walkRatio || d.count > 1 && d.from.RandomWalks()
}

// replyLength starts the reply. RESP3 has one nested pair for each element, and
// RESP2 one flat array of names and values.

func (d *draw[V]) replyLength() {
	if d.withValues && d.c.Reply.Version == resp.RESP2 {
		d.c.Reply.Array(2 * d.count)
	} else {
		d.c.Reply.Array(d.count)
	}
}

func (d *draw[V]) replyElement(name []byte, value V) {
	if d.withValues && d.c.Reply.Version == resp.RESP3 {
		d.c.Reply.Array(2)
	}
	d.c.Reply.Bulk(name)
	if d.withValues {
		_ = d.replyValue(value) // a reply cannot fail
	}
}

// selectInOnePass takes each element with the probability wanted/left, which
// makes every subset equally likely.
func (d *draw[V]) selectInOnePass() {
	rng := d.c.Keyspace().Store().Rand
	wanted, left := d.count, d.from.Len()
	for name, value := range d.from.All() {
		if rng.IntN(left) < wanted {
			d.replyElement(name, value)
			wanted--
			if wanted == 0 {
				return
			}
		}
		left--
	}
}

// drawUntilDistinct draws random elements and skips the repeats. It is used when
// few of the elements are wanted, so that repeats are rare.
func (d *draw[V]) drawUntilDistinct() {
	store := d.c.Keyspace().Store()
	seen := store.Set(store.NewCollection(object.TypeSet, nil, object.Never))
	defer store.Free(seen.Object())
	for seen.Len() < d.count {
		name, value := d.from.Random()
		if seen.Add(name) {
			d.replyElement(name, value)
		}
	}
}

// replyRepeating answers a negative count, which allows repeats. The size of the
// data does not limit this reply, so, unlike in Redis, it must fit in
// proto-max-bulk-len.
func (d *draw[V]) replyRepeating() error {
	reply, limit := d.c.Reply, d.c.Config().ProtoMaxBulkLen
	if d.count > limit/len("$0\r\n\r\n") {
		return errRandomCount
	}
	next := d.from.Random
	if d.worthWalking() {
		next = d.indexed()
	}
	start := reply.Len()
	d.replyLength()
	for range d.count {
		if d.c.Client.Flags.Has(client.CloseASAP) {
			break // the client has exceeded its output limit and will be closed
		}
		d.replyElement(next())
		if reply.Len()-start > limit {
			reply.Rewind(start)
			return errRandomCount
		}
	}
	return nil
}

// indexed collects all elements into slices, and returns a Random that picks from
// those in constant time.
func (d *draw[V]) indexed() func() ([]byte, V) {
	size, rng := d.from.Len(), d.c.Keyspace().Store().Rand
	names, values := make([][]byte, 0, size), make([]V, 0, size)
	for name, value := range d.from.All() {
		names, values = append(names, name), append(values, value)
	}
	return func() ([]byte, V) {
		i := rng.IntN(size)
		return names[i], values[i]
	}
}
