// Package function holds FUNCTION and FCALL, which came after the book.
//
// A function is a script (chapter 20) with a name, which the server stores so that
// clients do not have to. The code of a library registers it, and package script runs
// it like any other script. Unlike the scripts of EVAL, libraries are data: their
// source is saved, propagated and replicated.
package function

import (
	"bytes"
	"time"

	"github.com/rubricdb/rubric/internal/encoding/linkeddict"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/script"
	"github.com/rubricdb/rubric/zmalloc"
)

// loadTimeout is how long the code of a library may run when a client sends it.
const loadTimeout = 500 * time.Millisecond

// Functions is the libraries of a server.
type Functions struct{ catalog }

// New returns functions without any library. Closing the scripting frees them.
func New(scripting *script.Scripting, h *zmalloc.Heap) *Functions {
	f := &Functions{catalog{
		scripting: scripting, libraries: linkeddict.New[libraryFields](h), functions: linkeddict.New[functionFields](h),
	}}
	scripting.SetCatalog(f)
	return f
}

// Register adds the commands to the table.
func (f *Functions) Register(t *command.Table) {
	const plain = command.NoScript | command.Stale | command.SkipMonitor | command.NoMandatoryKeys
	t.Register(command.CatScripting,
		command.Command{
			Name: "fcall", Run: f.fcall, Arity: -3, Flags: plain, MoreFlags: f.fcallFlags,
			Keys: command.CountedKeys(2, command.RW|command.Access|command.Update),
		},
		command.Command{
			Name: "fcall_ro", Run: f.fcall, Arity: -3, Flags: plain | command.ReadOnly, MoreFlags: f.fcallFlags,
			Keys: command.CountedKeys(2, command.RO|command.Access),
		},
		f.functionCommand())
}

func (f *Functions) fcallFlags(c *command.Call) command.Flags {
	if function := f.find(c.Args[1]); function != nil {
		return function.Value.flags.CommandFlags(c.Command)
	}
	if c.Command.Flags.Has(command.ReadOnly) {
		return 0
	}
	return command.MayReplicate // a transaction may still be going to load it
}

func (f *Functions) fcall(c *command.Call) error {
	function := f.find(c.Args[1])
	if function == nil {
		return resp.Error("ERR Function not found")
	}
	if _, err := command.Int(c.Args[2]); err != nil {
		return resp.Error("ERR Bad number of keys provided")
	}
	keys, argv, err := script.SplitArguments(c)
	if err != nil {
		return err
	}
	l := function.Value.library
	where := script.Function{Library: l.Value.id, Code: l.Data()[l.Value.codeStart:], Index: int(function.Value.index)}
	return f.scripting.CallFunction(c, where, keys, argv)
}

// Sources returns a copy of the source of each library, in the order of their names.
func (f *Functions) Sources() (sources [][]byte) {
	for _, l := range f.sorted() {
		sources = append(sources, bytes.Clone(l.Data()))
	}
	return sources
}

// Load adds a library from a file.
func (f *Functions) Load(source []byte, replace bool) error {
	_, err := f.load(source, replace, script.RebuildTimeout)
	return err
}
