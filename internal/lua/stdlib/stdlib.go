// Package stdlib has the libraries that Redis gives to scripts (20.1.2; the C function
// is luaLoadLibraries): string, table, math, bit, struct and os.clock. The libraries
// cjson and cmsgpack have packages of their own. There is no io, debug or package
// library, so a script cannot reach anything outside its state.
package stdlib

import (
	"github.com/rubricdb/rubric/internal/lua"
	"github.com/rubricdb/rubric/internal/lua/cjson"
	"github.com/rubricdb/rubric/internal/lua/cmsgpack"
)

// NewState returns a state with every global of Redis except redis, KEYS and
// ARGV. All are read-only.
func NewState(options lua.Options) *lua.State { return NewStateWith(options, NewRandom()) }

// NewStateWith is NewState with a generator that may outlive the state.
func NewStateWith(options lua.Options, random *Random) *lua.State {
	s := lua.NewState(options)
	install := func(name string, library *lua.Table) {
		library.Freeze()
		s.SetGlobal(name, library.Value())
	}
	methods := newString(s)
	s.SetStringMethods(methods)
	install("string", methods)
	install("table", newTable(s))
	install("math", newMath(s, random))
	install("os", newOS(s))
	install("bit", newBit(s))
	install("struct", newStruct(s))
	install("cjson", cjson.New(s))
	install("cmsgpack", cmsgpack.New(s))
	return s
}

// checkRoom raises an error unless the function may push n more results.
func checkRoom(c lua.Call, n int, problem string) {
	if !c.Fits(n) {
		c.Errorf("stack overflow (%s)", problem)
	}
}
