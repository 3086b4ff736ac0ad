// Package cmsgpack is the MessagePack library of Redis scripts, lua-cmsgpack
// 0.4.0. Like that, it knows neither the binary nor the extension types.
package cmsgpack

import "github.com/rubricdb/rubric/internal/lua"

// The first byte of each type. A "fix" type has a value or length in its low
// bits, and each wider form of a type follows the narrowest.
const (
	fixMap      = 0x80
	fixArray    = 0x90
	fixString   = 0xa0
	nilTag      = 0xc0
	falseTag    = 0xc2
	trueTag     = 0xc3
	float32Tag  = 0xca
	float64Tag  = 0xcb
	uint8Tag    = 0xcc
	int8Tag     = 0xd0
	string8Tag  = 0xd9
	array16Tag  = 0xdc
	map16Tag    = 0xde
	fixNegative = 0xe0
)

// New returns the library.
func New(s *lua.State) *lua.Table {
	library := s.NewLibrary([]lua.Entry{
		{Name: "pack", Func: pack},
		{Name: "unpack", Func: func(c lua.Call) { unpack(c, 0, 0) }},
		{Name: "unpack_one", Func: func(c lua.Call) { unpack(c, 1, c.OptLong(2, 0)) }},
		{Name: "unpack_limit", Func: func(c lua.Call) { unpack(c, c.CheckLong(2), c.OptLong(3, 0)) }},
	})
	s.SetField(library, "_NAME", s.NewString("cmsgpack"))
	s.SetField(library, "_VERSION", s.NewString("lua-cmsgpack 0.4.0"))
	s.SetField(library, "_COPYRIGHT", s.NewString("Copyright (C) 2012, Salvatore Sanfilippo"))
	s.SetField(library, "_DESCRIPTION", s.NewString("MessagePack C implementation for Lua"))
	return library
}
