package datatype

import (
	"cmp"
	"iter"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func setAlgebraCommands() []command.Command {
	const (
		read, grow = command.ReadOnly, command.Write | command.DenyOOM
		reads      = command.RO | command.Access
		unordered  = "nondeterministic_output_order"
	)
	sources := command.KeyRange(1, -1, 1, reads)
	into := func(flags command.KeyFlags) []command.KeySpec {
		return slices.Concat(command.Key(1, flags|command.Update), command.KeyRange(2, -1, 1, reads))
	}
	return []command.Command{
		{Name: "sinter", Run: sinter, Arity: -2, Flags: read, Keys: sources, Tips: unordered},
		{Name: "sunion", Run: sunion, Arity: -2, Flags: read, Keys: sources, Tips: unordered},
		{Name: "sdiff", Run: sdiff, Arity: -2, Flags: read, Keys: sources, Tips: unordered},
		{Name: "sintercard", Run: sintercard, Arity: -3, Flags: read, Keys: command.CountedKeys(1, reads)},
		{Name: "sinterstore", Run: sinterstore, Arity: -3, Flags: grow, Keys: into(command.RW)},
		{Name: "sunionstore", Run: sunionstore, Arity: -3, Flags: grow, Keys: into(command.OW)},
		{Name: "sdiffstore", Run: sdiffstore, Arity: -3, Flags: grow, Keys: into(command.OW)},
	}
}

// A setOperation fills an empty result from sets, which it may reorder.
type setOperation func(result object.Set, sets []object.SetView)

func sunion(c *command.Call) error      { return replySetOperation(c, uniteSets) }
func sdiff(c *command.Call) error       { return replySetOperation(c, subtractSets) }
func sinterstore(c *command.Call) error { return storeSetOperation(c, intersectSets) }
func sunionstore(c *command.Call) error { return storeSetOperation(c, uniteSets) }
func sdiffstore(c *command.Call) error  { return storeSetOperation(c, subtractSets) }

// sinter replies directly, without building a result set, because no member can
// be found twice.
func sinter(c *command.Call) error {
	sets, err := readSets(c, c.Args[1:])
	if err != nil {
		return err
	}
	length, n := c.Reply.Defer(), 0
	for member := range commonMembers(sets) {
		c.Reply.Bulk(member)
		n++
	}
	return c.Reply.SetSet(length, n)
}

func sintercard(c *command.Call) error {
	numKeys, err := command.IntAtLeast(c.Args[1], 1, errNumKeys)
	if err != nil {
		return err
	}
	args := c.Args[2:]
	if numKeys > len(args) {
		return resp.Error("ERR Number of keys can't be greater than number of args")
	}
	limit := 0 // no limit
	for options := args[numKeys:]; len(options) > 0; options = options[2:] {
		if len(options) < 2 || !command.Is(options[0], "limit") {
			return command.ErrSyntax
		}
		if limit, err = command.IntAtLeast(options[1], 0, errNegativeLimit); err != nil {
			return err
		}
	}
	sets, err := readSets(c, args[:numKeys])
	if err != nil {
		return err
	}
	n := 0
	for range commonMembers(sets) {
		n++
		if n == limit {
			break
		}
	}
	return c.Reply.Int(n)
}

func readSets(c *command.Call, keys [][]byte) ([]object.SetView, error) {
	sets := make([]object.SetView, len(keys))
	for i, key := range keys {
		c.DB.PrefetchAhead(keys, i)
		var err error
		sets[i], err = c.DB.ReadSet(key)
		if err != nil {
			return nil, err
		}
	}
	return sets, nil
}

func replySetOperation(c *command.Call, operate setOperation) error {
	sets, err := readSets(c, c.Args[1:])
	if err != nil {
		return err
	}
	store := c.Keyspace().Store()
	result := store.Set(store.NewCollection(object.TypeSet, nil, object.Never))
	defer store.Free(result.Object())
	operate(result, sets)
	replyMembers(c, result.SetView)
	return nil
}

// storeSetOperation builds the result before it stores it, because the
// destination may also be a source.
func storeSetOperation(c *command.Call, operate setOperation) error {
	key := c.Args[1]
	sets, err := readSets(c, c.Args[2:])
	if err != nil {
		return err
	}
	store := c.Keyspace().Store()
	result := store.Set(store.NewCollection(object.TypeSet, key, object.Never))
	operate(result, sets)
	return c.StoreResult(1, result.Object(), notify.Set, c.Command.Name)
}

// commonMembers yields the members of the smallest set that are in all the
// others. It checks the smaller sets first, because they are the most likely to
// lack a member.
func commonMembers(sets []object.SetView) iter.Seq[[]byte] {
	slices.SortFunc(sets, func(a, b object.SetView) int { return cmp.Compare(a.Len(), b.Len()) })
	return func(yield func([]byte) bool) {
		for member := range sets[0].All() {
			lacks := func(set object.SetView) bool { return !set.Has(member) }
			if !slices.ContainsFunc(sets[1:], lacks) && !yield(member) {
				return
			}
		}
	}
}

func intersectSets(result object.Set, sets []object.SetView) {
	for member := range commonMembers(sets) {
		result.Add(member)
	}
}

func uniteSets(result object.Set, sets []object.SetView) {
	for _, set := range sets {
		for member := range set.All() {
			result.Add(member)
		}
	}
}

// subtractSets uses the cheaper of two algorithms. One looks up each member of
// the first set in all the others. The other copies the first set, and removes
// each member of the others from the copy.
func subtractSets(result object.Set, sets []object.SetView) {
	first := sets[0]
	others := slices.DeleteFunc(sets[1:], func(set object.SetView) bool { return !set.Exists() })
	lookupWork, removalWork := first.Len(), first.Len()
	for _, set := range others {
		lookupWork += first.Len()
		removalWork += set.Len()
	}
	// Look-ups count half: they are cheaper than changes, and stop at the first set
	// that has the member.
	if lookupWork/2 <= removalWork {
		subtractByLookup(result, first, others)
	} else {
		subtractByRemoval(result, first, others)
	}
}

func subtractByLookup(result object.Set, first object.SetView, others []object.SetView) {
	slices.SortFunc(others, func(a, b object.SetView) int { return cmp.Compare(b.Len(), a.Len()) })
	for member := range first.All() {
		if !slices.ContainsFunc(others, func(set object.SetView) bool { return set.Has(member) }) {
			result.Add(member)
		}
	}
}

func subtractByRemoval(result object.Set, first object.SetView, others []object.SetView) {
	for member := range first.All() {
		result.Add(member)
	}
	for _, set := range others {
		for member := range set.All() {
			result.Remove(member)
			if result.Len() == 0 {
				return
			}
		}
	}
}
