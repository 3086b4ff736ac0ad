package hyperloglog

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// commands holds the draft buffer. A command changes a copy of a sparse sketch
// there, and stores it only at the end. So a sketch that turns out to be corrupt
// stays unchanged.
type commands struct {
	draft sketch
}

// Register adds the package's commands to the table.
func Register(t *command.Table) {
	const grow = command.Write | command.DenyOOM
	h := &commands{draft: make(sketch, 0, denseSize)}
	t.Register(command.CatHyperLogLog, []command.Command{
		{Name: "pfadd", Run: h.pfadd, Arity: -2, Flags: grow | command.Fast, Keys: command.Key(1, command.RW|command.Insert)},
		{
			Name: "pfcount", Run: pfcount, Arity: -2, Flags: command.ReadOnly | command.MayReplicate,
			Keys: command.KeyRange(1, -1, 1, command.RW|command.Access),
		},
		{
			Name: "pfmerge", Run: h.pfmerge, Arity: -2, Flags: grow,
			Keys: slices.Concat(
				command.Key(1, command.RW|command.Access|command.Insert), command.KeyRange(2, -1, 1, command.RO|command.Access)),
		},
		{Name: "pfdebug", Run: pfdebug, Arity: 3, Flags: grow | command.Admin, Keys: command.Key(2, command.RW|command.Access)},
		{Name: "pfselftest", Run: pfselftest, Arity: 1, Flags: command.Admin},
	}...)
}

// A value is a key's string, and the sketch in it, which is only for reading.
type value struct {
	object.StringView
	sketch sketch // nil if the key is missing
}

// valueOf wraps the results of a key look-up, and parses the sketch.
func valueOf(s object.StringView, err error) (value, error) {
	v := value{StringView: s}
	if s.Exists() {
		v.sketch, err = parseSketch(s.Bytes())
	}
	return v, err
}

// open returns the sketch to change in place.
func (v value) open(c *command.Call, key []byte) sketch {
	s := c.DB.WriteString(key, v.StringView)
	return s.Change(0, s.Len())
}

// replace stores another sketch at the key, and keeps the key's expiry time.
func (v value) replace(c *command.Call, key []byte, s sketch) {
	if s.isDense() { // a dense sketch never grows, so it needs no free space
		c.DB.SetString(key, v.Object(), s, keyspace.KeepExpiry)
	} else {
		c.DB.WriteString(key, v.StringView).Set(s)
	}
}

// draftOf returns a copy of a sketch, or an empty one for a missing key.
func (h *commands) draftOf(v value) sketch {
	if !v.Exists() {
		return newSketch(h.draft)
	}
	return append(h.draft[:0], v.sketch...)
}

// pfadd replies whether the count may have changed.
func (h *commands) pfadd(c *command.Call) error {
	key, elements := c.Args[1], c.Args[2:]
	v, err := valueOf(c.DB.LookupString(key))
	if err != nil {
		return err
	}
	var changes int
	if v.Exists() && v.sketch.isDense() {
		changes = addInPlace(c, key, v, elements)
	} else if changes, err = h.addToDraft(c, key, v, elements); err != nil {
		return err
	}
	if changes > 0 {
		c.ChangedMany(changes, key, notify.String, "pfadd")
	}
	return c.Reply.Bool(changes > 0)
}

// addInPlace adds elements to a dense sketch. It opens the value for writing only
// when an element raises a register, which is rare in a well-filled sketch.
func addInPlace(c *command.Call, key []byte, v value, elements [][]byte) (changes int) {
	s := v.sketch
	for _, element := range elements {
		if index, rank := place(element); s.register(index) < rank {
			changes++
			if changes == 1 {
				s = v.open(c, key)
				s.invalidateCache()
			}
			s.setRegister(index, rank)
		}
	}
	return changes
}

func (h *commands) addToDraft(c *command.Call, key []byte, v value, elements [][]byte) (changes int, err error) {
	s := h.draftOf(v)
	if !v.Exists() {
		changes++
	}
	for _, element := range elements {
		index, rank := place(element)
		raised, err := s.raise(index, rank, c.Config().HLLSparseMaxBytes)
		if err != nil {
			return 0, err
		}
		if raised {
			changes++
		}
	}
	if changes > 0 {
		s.invalidateCache()
		v.replace(c, key, s)
	}
	return changes, nil
}

// pfcount caches the count of a single key in its value. That is a change like
// any other, though it raises no event.
func pfcount(c *command.Call) error {
	if len(c.Args) > 2 {
		return countUnion(c)
	}
	key := c.Args[1]
	v, err := valueOf(c.DB.ReadString(key))
	if err != nil {
		return err
	}
	if !v.Exists() {
		return c.Reply.Int(0)
	}
	count, fresh := v.sketch.cached()
	if !fresh {
		if count, err = v.sketch.count(); err != nil {
			return err
		}
		v.open(c, key).setCache(count)
		c.Changed(key, 0, "")
	}
	return c.Reply.Int64(count)
}

func countUnion(c *command.Call) error {
	var union registers
	if _, err := readUnion(c, &union); err != nil {
		return err
	}
	count, err := union.count()
	if err != nil {
		return err
	}
	return c.Reply.Int64(count)
}

// readUnion merges the sketches of all the command's keys.
func readUnion(c *command.Call, union *registers) (anyDense bool, err error) {
	for i, key := range c.Args[1:] {
		c.DB.PrefetchAhead(c.Args[1:], i)
		v, err := valueOf(c.DB.ReadString(key))
		if err == nil && v.Exists() {
			anyDense, err = anyDense || v.sketch.isDense(), v.sketch.mergeInto(union)
		}
		if err != nil {
			return false, err
		}
	}
	return anyDense, nil
}

// pfmerge counts its destination among the sources.
func (h *commands) pfmerge(c *command.Call) error {
	key := c.Args[1]
	var union registers
	anyDense, err := readUnion(c, &union)
	if err != nil {
		return err
	}
	v, err := valueOf(c.DB.LookupString(key))
	if err != nil {
		return err
	}
	s := h.draftOf(v)
	if err := s.raiseAll(&union, anyDense, c.Config().HLLSparseMaxBytes); err != nil {
		return err
	}
	s.invalidateCache()
	v.replace(c, key, s)
	c.Changed(key, notify.String, "pfadd")
	return c.Reply.OK()
}
