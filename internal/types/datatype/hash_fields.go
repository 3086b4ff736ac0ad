package datatype

import (
	"math"
	"strings"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/rdb"
)

// This file parses the arguments of the commands that list fields as FIELDS n field…

// parseTrailingFields serves a command that has nothing else after its key.
func parseTrailingFields(args [][]byte) ([][]byte, error) {
	if !command.Is(args[0], "fields") {
		return nil, resp.Error("ERR Mandatory argument FIELDS is missing or not at the right position")
	}
	n, ok := number.ParseInt(args[1])
	switch {
	case !ok || n < 1:
		return nil, resp.Error("ERR Number of fields must be a positive integer")
	case n != int64(len(args)-2):
		return nil, resp.Error("ERR The `numfields` parameter must match the number of arguments")
	}
	return args[2:], nil
}

// A fieldSyntax describes a command whose options may come before or after its fields.
type fieldSyntax struct {
	width    int   // the arguments of each field: 2 if it has a value
	noCount  error // for FIELDS with too little after it
	badCount error
	minAfter int // how many arguments must follow FIELDS
	// option takes the option at the start of args, and returns how many arguments it
	// has. That is 0 if it is none of the command's.
	option func(args [][]byte) (used int, err error)
}

const (
	errFieldsArity = resp.Error("ERR wrong number of arguments")
	errFieldsCount = resp.Error("ERR invalid number of fields")
)

// parse returns the arguments that follow FIELDS and the count.
func (s fieldSyntax) parse(args [][]byte) (fields [][]byte, err error) {
	for len(args) > 0 {
		var used int
		switch {
		case !command.Is(args[0], "fields"):
			used, err = s.option(args)
		case fields != nil:
			err = resp.Error("ERR FIELDS keyword specified multiple times")
		default:
			fields, err = s.parseList(args[1:])
			used = 2 + len(fields)
		}
		if err != nil {
			return nil, err
		}
		if used == 0 {
			return nil, resp.Errorf("ERR unknown argument: %s", command.Quote(args[0], len(args[0])))
		}
		args = args[used:]
	}
	if fields == nil {
		return nil, resp.Error("ERR missing FIELDS argument")
	}
	return fields, nil
}

func (s fieldSyntax) parseList(args [][]byte) ([][]byte, error) {
	if len(args) < s.minAfter {
		return nil, s.noCount
	}
	n, ok := number.ParseInt(args[0])
	switch {
	case !ok || n < 1 || n > math.MaxInt32:
		return nil, s.badCount
	case n > int64((len(args)-1)/s.width):
		return nil, errFieldsArity
	}
	return args[1 : 1+int(n)*s.width], nil
}

// parseFieldTime returns the time that is arg units after base.
func parseFieldTime(c *command.Call, arg []byte, base, unit int64) (int64, error) {
	n, err := command.Int(arg)
	if err != nil {
		return 0, err
	}
	if n < 0 {
		return 0, resp.Error("ERR invalid expire time, must be >= 0")
	}
	if n <= (rdb.MaxFieldExpiry-base)/unit {
		return max(base+n*unit, 1), nil // 0 would mean never
	}
	// Valkey allows later times. From a master or an AOF, they count as the latest one.
	if c.Client.Flags.Has(client.Trusted) {
		return rdb.MaxFieldExpiry, nil
	}
	return 0, resp.Errorf("ERR invalid expire time in '%s' command", c.Command.Name)
}

// A fieldExpiryOption is EX, PX, EXAT, PXAT or the command's own word: PERSIST or KEEPTTL.
type fieldExpiryOption struct {
	when    int64 // or 0
	ownWord bool
}

func (o *fieldExpiryOption) take(c *command.Call, args [][]byte, ownWord string) (used int, err error) {
	base, unit := c.DB.Now(), int64(inSeconds)
	isOwn := command.Is(args[0], ownWord)
	switch {
	case isOwn, command.Is(args[0], "ex"):
	case command.Is(args[0], "px"):
		unit = inMilliseconds
	case command.Is(args[0], "exat"):
		base = unixEpoch
	case command.Is(args[0], "pxat"):
		base, unit = unixEpoch, inMilliseconds
	default:
		return 0, nil
	}
	switch {
	case *o != fieldExpiryOption{}:
		return 0, resp.Errorf("ERR Only one of EX, PX, EXAT, PXAT or %s arguments can be specified", strings.ToUpper(ownWord))
	case isOwn:
		o.ownWord = true
		return 1, nil
	case len(args) < 2:
		return 0, resp.Error("ERR missing expire time")
	}
	o.when, err = parseFieldTime(c, args[1], base, unit)
	return 2, err
}

// wrongTypeOr returns the error of a malformed request. Most of these commands look at the
// key first, so a key of another type takes precedence.
func wrongTypeOr(c *command.Call, err error) error {
	if o := c.DB.Lookup(c.Args[1]); o != nil && o.Type() != object.TypeHash {
		return keyspace.ErrWrongType
	}
	return err
}
