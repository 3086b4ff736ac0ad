// Package sorting is chapter 21: SORT (sortCommand). It takes the book's steps in
// the book's order:
//
//	load the elements → weigh them (ALPHA, BY) → sort (ASC, DESC) → LIMIT → GET → STORE or reply
//
// ALPHA compares bytes, as Redis does in the C locale. Where Redis leaves the order
// of equal weights to chance, here it follows from the data alone, so that a
// replayed SORT … STORE makes the same list.
package sorting

import (
	"iter"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// Register adds SORT and SORT_RO to the table.
func Register(t *command.Table) {
	// Only the first key has a fixed place. Those of BY and GET come from the data.
	source, patterns := command.Key(1, reads)[0], command.KeySpec{Flags: reads}
	t.Register(command.CatList|command.CatSet|command.CatSortedSet|command.CatDangerous,
		command.Command{
			Name: "sort", Run: sort, Arity: -2, Flags: command.Write | command.DenyOOM,
			Keys: []command.KeySpec{source, patterns, {Flags: overwrites}}, FindKeys: findKeys,
		},
		command.Command{
			Name: "sort_ro", Run: sort, Arity: -2, Flags: command.ReadOnly,
			Keys: []command.KeySpec{source, patterns}, FindKeys: findSource,
		},
	)
}

func sort(c *command.Call) error {
	o, err := parseOptions(c)
	if err != nil {
		return err
	}
	store, source := c.Keyspace().Store(), c.DB.Read(c.Args[1])
	var elements [][]byte
	switch {
	case source == nil:
	case source.Type() == object.TypeList:
		elements, err = o.arrangeList(c, store.ListView(source))
	case source.Type() == object.TypeSet:
		elements, err = o.arrangeSet(c, store.SetView(source))
	case source.Type() == object.TypeZSet:
		elements, err = o.arrangeZSet(c, store.ZSetView(source))
	default:
		err = keyspace.ErrWrongType
	}
	if err != nil {
		return err
	}
	if o.store {
		return o.storeResult(c, elements)
	}
	c.Reply.Array(len(elements) * len(o.get))
	for value, found := range o.results(c, elements) {
		c.Reply.BulkOrNull(value, found)
	}
	return nil
}

func (o *options) arrangeList(c *command.Call, list object.ListView) ([][]byte, error) {
	if !o.unsorted {
		return o.sorted(c, list.All(), list.Len())
	}
	end := object.Head
	if o.descending {
		end = object.Tail
	}
	from, to := o.window(list.Len())
	return slices.Collect(list.Range(end, from, to-from)), nil
}

func (o *options) arrangeZSet(c *command.Call, zset object.ZSetView) ([][]byte, error) {
	n := zset.Len()
	if !o.unsorted {
		return o.sorted(c, zset.Members(object.Ranks{End: n}, false), n)
	}
	from, to := o.window(n)
	if o.descending {
		from, to = n-to, n-from
	}
	return slices.Collect(zset.Members(object.Ranks{Start: from, End: to}, o.descending)), nil
}

// arrangeSet orders the members of a set. A set's own order is arbitrary, so with
// STORE or in a script it is sorted even if BY turns sorting off. The result then
// replays the same.
func (o *options) arrangeSet(c *command.Call, set object.SetView) ([][]byte, error) {
	if o.unsorted && !o.store && !c.Client.Flags.Has(client.Script) {
		from, to := o.window(set.Len())
		return slices.Collect(set.All())[from:to], nil
	}
	if o.unsorted {
		o.alpha, o.by = true, itself()
	}
	o.unordered = true
	return o.sorted(c, set.All(), set.Len())
}

// results yields what each GET finds for each element.
func (o *options) results(c *command.Call, elements [][]byte) iter.Seq2[[]byte, bool] {
	return func(yield func([]byte, bool) bool) {
		for _, element := range elements {
			for i := range o.get {
				if !yield(o.get[i].lookup(c, element)) {
					return
				}
			}
		}
	}
}

// storeResult stores an empty string where GET finds nothing.
func (o *options) storeResult(c *command.Call, elements [][]byte) error {
	store := c.Keyspace().Store()
	list := store.List(store.NewCollection(object.TypeList, o.destination, object.Never))
	const nodeSize = 32
	size := 0 // each GET adds a value for each element
	for value := range o.results(c, elements) {
		if err := c.CheckGrowth(size, nodeSize+len(value)); err != nil {
			store.Free(list.Object())
			return err
		}
		size += nodeSize + len(value)
		list.Push(object.Tail, value)
	}
	return c.StoreResult(list.Len(), list.Object(), notify.List, "sortstore")
}
