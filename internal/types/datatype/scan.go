package datatype

import (
	"strconv"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func scanCommands() []command.Command {
	return []command.Command{{
		Name: "scan", Run: scan, Arity: -2, Flags: command.ReadOnly | command.ArbitraryKeys,
		Tips: "nondeterministic_output request_policy:special",
	}}
}

const (
	defaultScanCount = 10

	// A call gives up after this many steps for each element that it was asked
	// for, so that a sparse table cannot hold up the server.
	scanStepsPerElement = 10
)

// scanOptions are MATCH, COUNT and TYPE, and NOVALUES or NOSCORES.
type scanOptions struct {
	pattern, typeName  []byte
	hasType, namesOnly bool
	count              int
}

func parseCursor(c *command.Call, arg []byte) (uint64, error) {
	cursor, ok := number.ParseCursor(arg)
	if c.Config().Dialect.UnsignedCursors {
		cursor, ok = number.ParseUnsigned(arg)
	}
	if !ok {
		return 0, resp.Error("ERR invalid cursor")
	}
	return cursor, nil
}

// parseScanOptions parses the options of the command with that name.
func parseScanOptions(name string, args [][]byte) (scanOptions, error) {
	opts := scanOptions{pattern: []byte("*"), count: defaultScanCount}
	for len(args) > 0 {
		option, taken := args[0], 2
		switch {
		case command.Is(option, "novalues") && name != "hscan":
			return opts, resp.Error("ERR NOVALUES option can only be used in HSCAN")
		case command.Is(option, "noscores") && name != "zscan":
			return opts, resp.Error("ERR NOSCORES option can only be used in ZSCAN")
		case command.Is(option, "novalues") || command.Is(option, "noscores"):
			opts.namesOnly, taken = true, 1
		case len(args) < 2:
			return opts, command.ErrSyntax
		case command.Is(option, "match"):
			opts.pattern = args[1]
		case command.Is(option, "type") && name == "scan":
			opts.typeName, opts.hasType = args[1], true
		case command.Is(option, "count"):
			n, err := command.Int(args[1])
			if err != nil {
				return opts, err
			}
			if n < 1 {
				return opts, command.ErrSyntax
			}
			opts.count = int(n)
		default:
			return opts, command.ErrSyntax
		}
		args = args[taken:]
	}
	return opts, nil
}

// matches reports whether a name matches the pattern. "*" also accepts the empty
// name, which the pattern itself does not match.
func (opts *scanOptions) matches(name []byte) bool {
	return string(opts.pattern) == "*" || glob.Match(opts.pattern, name)
}

// wantsMore reports whether a call that has come this far should go on. COUNT
// limits the work and not the reply, so seen includes what did not match.
func (opts *scanOptions) wantsMore(steps, seen int) bool {
	return seen < opts.count && steps/scanStepsPerElement < opts.count
}

// replyCursor writes the first half of the reply. The caller then writes the
// array of elements.
func replyCursor(c *command.Call, cursor uint64) {
	var digits [20]byte
	c.Reply.Array(2)
	c.Reply.Bulk(strconv.AppendUint(digits[:0], cursor, 10))
}

func scan(c *command.Call) error {
	cursor, err := parseCursor(c, c.Args[1])
	if err != nil {
		return err
	}
	opts, err := parseScanOptions(c.Command.Name, c.Args[2:])
	if err != nil {
		return err
	}
	var found []*object.Object
	seen := 0
	visit := func(o *object.Object) {
		seen++
		if opts.matches(o.Key()) {
			found = append(found, o)
		}
	}
	for steps := 0; ; steps++ {
		cursor = c.DB.Scan(cursor, visit)
		if cursor == 0 || !opts.wantsMore(steps, seen) {
			break
		}
	}
	replyCursor(c, cursor)
	return replyLiveKeys(c, found, &opts)
}

// replyLiveKeys replies the keys that have the wanted type, and removes those
// that have expired, which could not be done while the table was being scanned.
func replyLiveKeys(c *command.Call, found []*object.Object, opts *scanOptions) error {
	length, n := c.Reply.Defer(), 0
	var key []byte
	for _, o := range found {
		key = append(key[:0], o.Key()...) // the look-up may free o
		var wanted bool
		if opts.hasType {
			wanted = c.DB.ReadUntouched(key) != nil && command.Is(opts.typeName, o.Type().String())
		} else {
			wanted = !o.Volatile() || c.DB.Alive(key)
		}
		if wanted {
			c.Reply.Bulk(key)
			n++
		}
	}
	return c.Reply.SetArray(length, n)
}

// A scannable is the view of a collection whose elements are a name and a value.
type scannable interface {
	Exists() bool
	Scan(cursor uint64, visit func(name, value []byte)) uint64
}

// scanCollection is SSCAN, HSCAN or ZSCAN, whose key read looks up. It replies with
// each matching name, followed by its value if withValues is set.
func scanCollection[V scannable](c *command.Call, read func(key []byte) (V, error), withValues bool) error {
	cursor, err := parseCursor(c, c.Args[2])
	if err != nil {
		return err
	}
	from, err := read(c.Args[1])
	if err != nil {
		return err
	}
	if !from.Exists() {
		replyCursor(c, 0)
		return c.Reply.Array(0)
	}
	opts, err := parseScanOptions(c.Command.Name, c.Args[3:])
	if err != nil {
		return err
	}
	var found [][]byte
	seen := 0
	visit := func(name, value []byte) {
		seen++
		if !opts.matches(name) {
			return
		}
		found = append(found, name)
		if withValues && !opts.namesOnly {
			found = append(found, value)
		}
	}
	for steps := 0; ; steps++ {
		cursor = from.Scan(cursor, visit)
		if cursor == 0 || !opts.wantsMore(steps, seen) {
			break
		}
	}
	replyCursor(c, cursor)
	c.Reply.Array(len(found))
	for _, element := range found {
		c.Reply.Bulk(element)
	}
	return nil
}
