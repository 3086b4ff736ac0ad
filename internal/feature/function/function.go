// Package function holds FUNCTION and FCALL, which came after the book.
//
// A function is a script of chapter 20 that the server keeps, so that clients
// need not. It is registered by the code of a library, and runs as any script
// does, through package script. Unlike the cache of EVAL the libraries are data:
// they are saved, propagated and replicated, in the form of their source.
package function

import (
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/script"
)

// How long the code of a library may run: when a client sends it, and when it
// comes from a file or a master and so has been quick enough once.
const (
	loadTimeout        = 500 * time.Millisecond
	trustedLoadTimeout = time.Minute
)

// Functions is the libraries of a server.
type Functions struct {
	scripting *script.Scripting
	catalog
}

// New returns functions without any library.
func New(scripting *script.Scripting) *Functions {
	f := &Functions{scripting: scripting}
	scripting.AccountFunctions(f.usage)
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

func (f *Functions) usage() script.FunctionUsage {
	usage := script.FunctionUsage{Libraries: len(f.libraries), Functions: len(f.functions)}
	for _, l := range f.libraries {
		usage.Interpreters += l.MemoryUsage()
		usage.Sources += len(l.source)
	}
	return usage
}

func (f *Functions) fcallFlags(c *command.Call) command.Flags {
	if function := f.find(c.Args[1]); function != nil {
		return function.CommandFlags(c.Command)
	}
	if c.Command.Flags.Has(command.ReadOnly) {
		return 0
	}
	return command.MayReplicate // a transaction may have yet to load it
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
	return function.Call(c, keys, argv)
}

// Sources returns those of all libraries, by name. They never change.
func (f *Functions) Sources() (sources [][]byte) {
	for _, l := range f.sorted() {
		sources = append(sources, l.source)
	}
	return sources
}

// Load adds a library from a file.
func (f *Functions) Load(source []byte, replace bool) error {
	_, err := f.load(f.scripting, source, replace, trustedLoadTimeout)
	return err
}

// Flush removes all libraries.
func (f *Functions) Flush() { f.catalog = catalog{} }
