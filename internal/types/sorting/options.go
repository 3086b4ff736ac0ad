package sorting

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// options are what a request asks for.
type options struct {
	descending, alpha bool
	offset, count     int64 // LIMIT; a negative count means all

	by        pattern
	unsorted  bool // a BY pattern has no *, which turns sorting off
	unordered bool // the source is a set, so its own order cannot break ties
	get       []pattern

	store       bool
	destination []byte
}

func parseOptions(c *command.Call) (o options, err error) {
	args, mayStore := c.Args[2:], c.Command.Flags.Has(command.Write)
	o.count, o.by = -1, itself()
	for len(args) > 0 && err == nil {
		word, taken := args[0], 1+operands(args[0])
		switch {
		case taken > len(args):
			return o, command.ErrSyntax
		case command.Is(word, "asc"), command.Is(word, "desc"):
			o.descending = command.Is(word, "desc")
		case command.Is(word, "alpha"):
			o.alpha = true
		case command.Is(word, "limit"):
			o.offset, err = command.Int(args[1])
			if err == nil {
				o.count, err = command.Int(args[2])
			}
		case command.Is(word, "by"):
			o.by = parsePattern(args[1])
			o.unsorted = o.unsorted || !o.by.starred
			if o.by.starred {
				err = authorizePattern(c, "BY", args[1])
			}
		case command.Is(word, "get"):
			o.get = append(o.get, parsePattern(args[1]))
			err = authorizePattern(c, "GET", args[1])
		case command.Is(word, "store") && mayStore:
			o.store, o.destination = true, args[1]
		default:
			err = command.ErrSyntax
		}
		args = args[taken:]
	}
	if o.get == nil {
		o.get = []pattern{itself()}
	}
	return o, err
}

// authorizePattern checks that the client may read every key, because the keys
// that a pattern names depend on the data.
func authorizePattern(c *command.Call, option string, pattern []byte) error {
	if c.Config().Cluster.Enabled {
		if err := checkSlot(c, option, pattern); err != nil {
			return err
		}
	}
	if !c.MayRead(command.AllKeys) {
		return resp.Errorf("ERR %s option of SORT denied due to insufficient ACL permissions.", option)
	}
	return nil
}

// checkSlot checks that the keys of a pattern are on this node of a cluster.
func checkSlot(c *command.Call, option string, pattern []byte) error {
	if !c.Config().Dialect.SortAllowsPatternsInOneSlot {
		return resp.Errorf("ERR %s option of SORT denied in Cluster mode.", option)
	}
	if s, ok := slot.OfPattern(pattern); string(pattern) != "#" && (!ok || s != slot.Of(c.Args[1])) {
		return resp.Errorf("ERR %s option of SORT denied in Cluster mode when keys formed by the pattern may be in different slots.", option)
	}
	return nil
}

// operands returns how many arguments an option takes.
func operands(option []byte) int {
	switch {
	case command.Is(option, "limit"):
		return 2
	case command.Is(option, "by"), command.Is(option, "get"), command.Is(option, "store"):
		return 1
	default:
		return 0
	}
}

// window returns the bounds of what LIMIT keeps of n elements.
func (o *options) window(n int) (from, to int) {
	from = int(min(max(o.offset, 0), int64(n)))
	if o.count < 0 {
		return from, n
	}
	return from, from + int(min(o.count, int64(n-from)))
}

const (
	reads      = command.RO | command.Access
	overwrites = command.OW | command.Update
)

func findSource(refs []command.KeyRef, _ [][]byte) []command.KeyRef {
	return append(refs, command.KeyRef{Index: 1, Flags: reads})
}

// findKeys adds the destination, which is that of the last STORE.
func findKeys(refs []command.KeyRef, args [][]byte) []command.KeyRef {
	refs = findSource(refs, args)
	destination := 0
	for i := 2; i < len(args)-1; i += 1 + operands(args[i]) {
		if command.Is(args[i], "store") {
			destination = i + 1
		}
	}
	if destination == 0 {
		return refs
	}
	return append(refs, command.KeyRef{Index: destination, Flags: overwrites})
}
