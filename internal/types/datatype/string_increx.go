package datatype

import (
	"math"
	"strconv"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// INCREX is a rate limiter in one command: it increments a counter, keeps it between
// two bounds, and gives it an expiry time. A sum outside the bounds is refused, or under
// SATURATE moved to the nearer bound. The reply is the value and the increment applied.

func increxCommand() command.Command {
	return command.Command{
		Name: "increx", Run: increx, Arity: -2, Flags: command.Write | command.DenyOOM | command.Fast,
		Keys: command.Key(1, command.RW|command.Access|command.Update),
	}
}

type increxOptions struct {
	unit      string // "byint", "byfloat", or "" for neither
	intStep   int64
	floatStep number.LongDouble

	lower, upper [][]byte // each is one argument, or none
	saturate     bool

	lifetime
	onlyIfPersistent bool // ENX: a key that has an expiry time keeps it
}

// parse reads the options. Unlike those of SET, none may be repeated.
func (o *increxOptions) parse(args [][]byte) (err error) {
	o.intStep = 1
	for len(args) > 0 && err == nil {
		name, hasValue, taken := args[0], len(args) > 1, 2
		switch {
		case (command.Is(name, "byint") || command.Is(name, "byfloat")) && hasValue && o.unit == "":
			err = o.parseStep(name, args[1])
		case command.Is(name, "lbound") && hasValue && o.lower == nil:
			o.lower = args[1:2]
		case command.Is(name, "ubound") && hasValue && o.upper == nil:
			o.upper = args[1:2]
		case command.Is(name, "saturate") && !o.saturate:
			o.saturate, taken = true, 1
		case command.Is(name, "enx") && !o.onlyIfPersistent:
			o.onlyIfPersistent, taken = true, 1
		case o.option == "":
			taken = o.lifetime.parse(args, "persist")
		default:
			taken = 0
		}
		if taken == 0 || o.onlyIfPersistent && o.option == "persist" {
			return command.ErrSyntax
		}
		args = args[taken:]
	}
	return err
}

func (o *increxOptions) parseStep(name, arg []byte) error {
	var ok bool
	if command.Is(name, "byint") {
		o.unit = "byint"
		o.intStep, ok = number.ParseInt(arg)
		if !ok {
			return resp.Error("ERR Increment is not an integer or out of range")
		}
		return nil
	}
	o.unit = "byfloat"
	o.floatStep, ok = number.ParseLongDouble(arg)
	switch {
	case !ok:
		return resp.Error("ERR Increment is not a valid float")
	case !o.floatStep.IsFinite():
		return resp.Error("ERR BYFLOAT increment cannot be Infinity")
	}
	return nil
}

// A bounds is the range that a counter must stay in, both ends included.
type bounds[N int64 | number.LongDouble] struct{ lower, upper N }

// parse replaces the ends for which there is an option. kind names the numbers in an error.
func (b *bounds[N]) parse(o *increxOptions, parse func([]byte) (N, bool), kind string) error {
	ok := true
	if o.lower != nil {
		b.lower, ok = parse(o.lower[0])
	}
	if !ok {
		return resp.Error("ERR LBOUND is not " + kind)
	}
	if o.upper != nil {
		b.upper, ok = parse(o.upper[0])
	}
	if !ok {
		return resp.Error("ERR UBOUND is not " + kind)
	}
	return nil
}

const errEmptyBounds = resp.Error("ERR LBOUND can't be greater than UBOUND")

func increx(c *command.Call) error {
	var opts increxOptions
	if err := opts.parse(c.Args[2:]); err != nil {
		return err
	}
	if opts.unit == "byfloat" {
		return increxFloat(c, &opts)
	}
	return increxInt(c, &opts)
}

func increxInt(c *command.Call, opts *increxOptions) error {
	b := bounds[int64]{math.MinInt64, math.MaxInt64}
	if err := b.parse(opts, number.ParseInt, "an integer or out of range"); err != nil {
		return err
	}
	if b.lower > b.upper {
		return errEmptyBounds
	}
	counter, err := findCounter(c, opts)
	if err != nil {
		return err
	}
	old, ok := counter.Int()
	if !ok {
		return command.ErrNotInteger
	}
	sum := old + opts.intStep
	overflows := (sum > old) != (opts.intStep > 0)
	value := min(max(sum, b.lower), b.upper)
	switch {
	case overflows && opts.intStep > 0:
		value = b.upper
	case overflows:
		value = b.lower
	}
	switch {
	case (overflows || value != sum) && !opts.saturate:
		value = old
	case (value-old > 0) != (value > old):
		return resp.Error("ERR applied increment would overflow")
	default:
		var digits [20]byte
		counter.store(c, strconv.AppendInt(digits[:0], value, 10), "incrby")
	}
	c.Reply.Array(2)
	c.Reply.Int64(value)
	return c.Reply.Int64(value - old)
}

func increxFloat(c *command.Call, opts *increxOptions) error {
	b := bounds[number.LongDouble]{number.MaxLongDouble().Neg(), number.MaxLongDouble()}
	if err := b.parse(opts, number.ParseLongDouble, "a valid float"); err != nil {
		return err
	}
	if b.lower.Compare(b.upper) > 0 {
		return errEmptyBounds
	}
	counter, err := findCounter(c, opts)
	if err != nil {
		return err
	}
	old, err := counter.float()
	if err != nil {
		return err
	}
	value, inside := old.Add(opts.floatStep), false
	switch {
	case value.Compare(b.upper) > 0:
		value = b.upper
	case value.Compare(b.lower) < 0:
		value = b.lower
	default:
		inside = true
	}
	switch {
	case !inside && !opts.saturate:
		value = old
	case !value.Add(old.Neg()).IsFinite():
		return resp.Error("ERR applied increment would be Infinity")
	default:
		counter.store(c, value.Append(nil), "incrbyfloat")
	}
	c.Reply.Array(2)
	c.Reply.DoubleText(value.Append(nil))
	return c.Reply.DoubleText(value.Add(old.Neg()).Append(nil))
}

// A counter is the string at the key of INCREX, with the expiry time that it is to get.
type counter struct {
	object.StringView
	expireAt int64 // in Unix milliseconds, object.Never or keyspace.KeepExpiry
}

func findCounter(c *command.Call, opts *increxOptions) (found counter, err error) {
	if opts.onlyIfPersistent && opts.option == "" {
		return found, resp.Error("ERR ENX flag requires an expiration")
	}
	found.expireAt, err = opts.expireAt(c)
	if err != nil {
		return found, err
	}
	found.StringView, err = c.DB.LookupString(c.Args[1])
	if opts.option == "" || opts.onlyIfPersistent && found.volatile() {
		found.expireAt = keyspace.KeepExpiry
	}
	return found, err
}

func (n counter) volatile() bool { return n.Exists() && n.Object().Volatile() }

func (n counter) float() (number.LongDouble, error) {
	if !n.Exists() {
		return number.LongDouble{}, nil
	}
	value, ok := number.ParseLongDouble(n.Bytes())
	switch {
	case !ok:
		return value, command.ErrNotFloat
	case !value.IsFinite():
		return value, resp.Error("ERR value cannot be Infinity")
	}
	return value, nil
}

// store gives the counter its new value and expiry time, and propagates them as a SET.
func (n counter) store(c *command.Call, value []byte, event string) {
	key, wasVolatile := c.Args[1], n.volatile()
	if n.expireAt >= 0 && c.DB.IsDue(n.expireAt) {
		expireAtOnce(c, key)
		return
	}
	c.DB.SetString(key, n.Object(), value, n.expireAt)
	c.Changed(key, notify.String, event)
	switch {
	case n.expireAt >= 0:
		c.DB.Notify(key, notify.Generic, "expire")
	case n.expireAt == object.Never && wasVolatile:
		c.DB.Notify(key, notify.Generic, "persist")
	}
	propagateSet(c, key, value, n.expireAt)
}
