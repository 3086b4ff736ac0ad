// Package cjson is the JSON library of Redis scripts, Lua CJSON 2.1.0.
package cjson

import (
	"fmt"
	"math"
	"slices"

	"github.com/rubricdb/rubric/internal/lua"
)

// maxNesting bounds the depth that a script may allow, and with it the Go stack.
const maxNesting = 4000

// arrayMark is the field of a metatable that makes a table a JSON array. Without it
// an empty array and an empty object are the same Lua table.
const arrayMark = "__is_cjson_array"

// The values of a setting that is a switch.
const (
	off = iota
	on
	asNull // encode_invalid_numbers only
)

// settings belong to one instance of the library. As in Redis, a change
// outlasts the script that made it.
type settings struct {
	convertSparse, sparseRatio, sparseSafe int
	encodeDepth, decodeDepth               int
	encodeInvalid, decodeInvalid           int
	markArrays                             int // decode_array_with_array_mt
	precision                              int
	keepBuffer                             int // has no effect here
}

// New returns an instance of the library, with the default settings.
func New(s *lua.State) *lua.Table {
	cfg := &settings{
		sparseRatio: 2, sparseSafe: 10, encodeDepth: 1000, decodeDepth: 1000,
		decodeInvalid: on, precision: 14, keepBuffer: on,
	}
	library := s.NewLibrary([]lua.Entry{
		{Name: "encode", Func: cfg.encode},
		{Name: "decode", Func: cfg.decode},
		{Name: "encode_sparse_array", Func: cfg.configureSparse},
		{Name: "encode_max_depth", Func: integerSetting(&cfg.encodeDepth, math.MaxInt32)},
		{Name: "decode_max_depth", Func: integerSetting(&cfg.decodeDepth, math.MaxInt32)},
		{Name: "encode_number_precision", Func: integerSetting(&cfg.precision, 14)},
		{Name: "encode_keep_buffer", Func: switchSetting(&cfg.keepBuffer, "off", "on")},
		{Name: "encode_invalid_numbers", Func: switchSetting(&cfg.encodeInvalid, "off", "on", "null")},
		{Name: "decode_invalid_numbers", Func: switchSetting(&cfg.decodeInvalid, "off", "on")},
		{Name: "decode_array_with_array_mt", Func: switchSetting(&cfg.markArrays, "off", "on")},
		{Name: "new", Func: func(c lua.Call) { c.Push(New(c.State).Value()) }},
	})
	s.SetField(library, "null", lua.Null())
	s.SetField(library, "_NAME", s.NewString("cjson"))
	s.SetField(library, "_VERSION", s.NewString("2.1.0"))
	return library
}

func checkAtMost(c lua.Call, args int) {
	if len(c.Args) > args {
		c.ArgError(args+1, "found too many arguments")
	}
}

func checkOneArgument(c lua.Call) {
	if len(c.Args) != 1 {
		c.ArgError(1, "expected 1 argument")
	}
}

func (cfg *settings) configureSparse(c lua.Call) {
	checkAtMost(c, 3)
	exchangeSwitch(c, &cfg.convertSparse, []string{"off", "on"})
	exchangeInteger(c, 2, &cfg.sparseRatio, 0, math.MaxInt32)
	exchangeInteger(c, 3, &cfg.sparseSafe, 0, math.MaxInt32)
}

func integerSetting(setting *int, highest int) lua.Func {
	return func(c lua.Call) {
		checkAtMost(c, 1)
		exchangeInteger(c, 1, setting, 1, highest)
	}
}

func switchSetting(setting *int, names ...string) lua.Func {
	return func(c lua.Call) {
		checkAtMost(c, 1)
		exchangeSwitch(c, setting, names)
	}
}

// exchangeInteger changes a setting if the argument is given, and pushes it.
func exchangeInteger(c lua.Call, arg int, setting *int, lowest, highest int) {
	n := c.OptInt(arg, *setting)
	if n < lowest || n > highest {
		c.ArgError(1, fmt.Sprintf("expected integer between %d and %d", lowest, highest))
	}
	*setting = n
	c.Push(lua.Int(n))
}

// exchangeSwitch does the same for a boolean or a name.
func exchangeSwitch(c lua.Call, setting *int, names []string) {
	switch v := c.Arg(1); {
	case v.Kind() == lua.KindBool && v.Truth():
		*setting = on
	case v.Kind() == lua.KindBool:
		*setting = off
	case !v.IsNil():
		name := lua.Message(c.CheckString(1))
		if !slices.Contains(names, name) {
			c.ArgError(1, "invalid option '"+name+"'")
		}
		*setting = slices.Index(names, name)
	}
	if *setting > on {
		c.Push(c.NewString(names[*setting]))
	} else {
		c.Push(lua.Bool(*setting == on))
	}
}
