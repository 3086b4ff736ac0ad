package datatype

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"

	"github.com/zeebo/xxh3"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// This file has the commands that act only if a string still is what the client last
// saw, as when a lock is released. For a long string the client sends its digest instead.

func stringCompareCommands() []command.Command {
	const writeFast = command.Write | command.Fast
	return []command.Command{
		{Name: "digest", Run: digest, Arity: 2, Flags: command.ReadOnly | command.Fast, Keys: command.Key(1, command.RO|command.Access)},
		{Name: "delifeq", Run: delifeq, Arity: 3, Flags: writeFast, Keys: command.Key(1, command.RM|command.Delete)},
		{
			Name: "delex", Run: delex, Arity: -2, Flags: writeFast,
			Keys: command.Key(1, command.RW|command.Delete|command.VariableFlags), FindKeys: delexKeys,
		},
	}
}

// delexKeys returns the key of DELEX with its flags. DELEX reads the value only to compare it.
func delexKeys(refs []command.KeyRef, args [][]byte) []command.KeyRef {
	flags := command.RM | command.Delete
	for _, arg := range args[2:] {
		if comparisonNamed(arg) != noComparison {
			flags = command.RW | command.Delete
		}
	}
	return append(refs, command.KeyRef{Index: 1, Flags: flags})
}

// A comparison is one of the options IFEQ, IFNE, IFDEQ and IFDNE.
type comparison uint8

const (
	noComparison comparison = iota
	ifEqual
	ifNotEqual
	ifDigestEqual
	ifDigestNotEqual
)

func comparisonNamed(arg []byte) comparison {
	switch {
	case command.Is(arg, "ifeq"):
		return ifEqual
	case command.Is(arg, "ifne"):
		return ifNotEqual
	case command.Is(arg, "ifdeq"):
		return ifDigestEqual
	case command.Is(arg, "ifdne"):
		return ifDigestNotEqual
	default:
		return noComparison
	}
}

// A valueTest is a comparison with its argument: a value, or a digest.
type valueTest struct {
	comparison comparison
	operand    []byte
}

// passes applies the test to a string. A missing key is equal to nothing.
func (t valueTest) passes(s object.StringView) (bool, error) {
	var equal bool
	switch {
	case !s.Exists():
	case t.comparison == ifEqual || t.comparison == ifNotEqual:
		equal = bytes.Equal(s.Bytes(), t.operand)
	case len(t.operand) != digestLen:
		return false, resp.Error("ERR must be exactly 16 hexadecimal characters")
	default:
		own := digestOf(s.Bytes())
		equal = command.Is(t.operand, string(own[:]))
	}
	return equal == (t.comparison == ifEqual || t.comparison == ifDigestEqual), nil
}

const digestLen = 16

// digestOf returns the 64-bit XXH3 hash of a value, in hexadecimal.
func digestOf(value []byte) (text [digestLen]byte) {
	var hash [8]byte
	binary.BigEndian.PutUint64(hash[:], xxh3.Hash(value))
	hex.Encode(text[:], hash[:])
	return text
}

func digest(c *command.Call) error {
	s, err := c.DB.ReadString(c.Args[1])
	if err != nil {
		return err
	}
	text := digestOf(s.Bytes())
	return c.Reply.BulkOrNull(text[:], s.Exists())
}

// delex is DEL of one key, with an optional comparison.
func delex(c *command.Call) error {
	key := c.Args[1]
	if len(c.Args) == 2 {
		return deleteIf(c, key, c.DB.Lookup(key) != nil, c.Config().LazyFreeUserDel)
	}
	if len(c.Args) != 4 {
		return c.Command.ArityError()
	}
	test := valueTest{comparisonNamed(c.Args[2]), c.Args[3]}
	s, err := c.DB.ReadString(key)
	switch {
	case err != nil:
		return resp.Error("ERR Key should be of string type if conditions are specified")
	case !s.Exists():
		return c.Reply.Int(0)
	case test.comparison == noComparison:
		return resp.Error("ERR Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE")
	}
	passes, err := test.passes(s)
	if err != nil {
		return err
	}
	return deleteIf(c, key, passes, c.Config().LazyFreeUserDel)
}

// delifeq is Valkey's form of DELEX with IFEQ.
func delifeq(c *command.Call) error {
	key, value := c.Args[1], c.Args[2]
	s, err := c.DB.LookupString(key)
	if err != nil {
		return err
	}
	return deleteIf(c, key, s.Exists() && bytes.Equal(s.Bytes(), value), false)
}

func deleteIf(c *command.Call, key []byte, holds, lazy bool) error {
	if holds {
		deleteKey(c, key, lazy)
	}
	return c.Reply.Bool(holds)
}
