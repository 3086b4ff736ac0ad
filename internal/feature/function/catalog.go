package function

import (
	"bytes"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/encoding/linkeddict"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/script"
)

// A catalog stores libraries whose functions all have different names. It is in
// zmalloc and holds no Lua: package script builds a library when it is called.
type catalog struct {
	scripting *script.Scripting
	libraries linkeddict.Dict[libraryFields]
	functions linkeddict.Dict[functionFields]
	lastID    script.LibraryID
}

// A library has its name as the key, and its whole source as the data.
type library = linkeddict.Entry[libraryFields]

type libraryFields struct {
	id        script.LibraryID
	codeStart int       // where the first line of the source ends
	first     *function // in the order in which they were registered
}

// A function has its name in lower case as the key. Its data is the name as it was
// registered, and then the description.
type function = linkeddict.Entry[functionFields]

type functionFields struct {
	library   *library
	next      *function // of the same library
	index     int32     // among the library's declarations
	flags     script.Flags
	described bool
}

func nameOf(f *function) []byte { return f.Data()[:len(f.Key())] }

func descriptionOf(f *function) (text []byte, ok bool) {
	return f.Data()[len(f.Key()):], f.Value.described
}

func functionsOf(l *library) iter.Seq[*function] {
	return func(yield func(*function) bool) {
		for f := l.Value.first; f != nil; {
			next := f.Value.next // the loop's body may delete f
			if !yield(f) {
				return
			}
			f = next
		}
	}
}

// find returns the function with a name in upper or lower case, or nil.
func (c *catalog) find(name []byte) *function {
	lower := append(make([]byte, 0, 64), name...)
	for i, b := range lower {
		if 'A' <= b && b <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	return c.functions.Find(lower)
}

func (c *catalog) sorted() []*library {
	return slices.SortedFunc(c.libraries.All(), func(a, b *library) int { return bytes.Compare(a.Key(), b.Key()) })
}

func (c *catalog) has(name string) bool { return c.libraries.Find([]byte(name)) != nil }

// A candidate is a library whose code has run without an error, but that is not
// stored yet.
type candidate struct {
	name      string
	source    []byte // borrowed
	codeStart int
	functions []script.Declaration
}

// check runs a source. The function exists says which library names are taken.
func (c *catalog) check(source []byte, exists func(name string) bool, timeout time.Duration) (candidate, error) {
	name, code, err := parseHeader(source)
	if err != nil {
		return candidate{}, err
	}
	if exists(name) {
		return candidate{}, resp.Errorf("ERR Library '%s' already exists", name)
	}
	functions, err := c.scripting.CheckLibrary(code, timeout)
	if err == nil && len(functions) == 0 {
		err = resp.Error("ERR No functions registered")
	}
	return candidate{name: name, source: source, codeStart: len(source) - len(code), functions: functions}, err
}

// load adds the library with that source and returns its name, or changes nothing.
func (c *catalog) load(source []byte, replace bool, timeout time.Duration) (string, error) {
	l, err := c.check(source, func(name string) bool { return !replace && c.has(name) }, timeout)
	if err != nil {
		return "", err
	}
	return l.name, c.join(map[string]candidate{l.name: l})
}

func errFunctionExists(name string) error { return resp.Errorf("ERR Function %s already exists", name) }

// join stores libraries in the place of any with the same names. It changes nothing if
// one of their functions has the name of a function that would stay.
func (c *catalog) join(incoming map[string]candidate) error {
	for _, l := range incoming {
		for _, declared := range l.functions {
			old := c.find([]byte(declared.Name))
			if old == nil {
				continue
			}
			if _, replaced := incoming[string(old.Value.library.Key())]; !replaced {
				return errFunctionExists(declared.Name)
			}
		}
	}
	for name := range incoming {
		if old := c.libraries.Find([]byte(name)); old != nil {
			c.remove(old)
		}
	}
	for _, l := range incoming {
		c.add(l)
	}
	return nil
}

func (c *catalog) add(from candidate) {
	c.lastID++
	l := c.libraries.Add([]byte(from.name), from.source)
	l.Value = libraryFields{id: c.lastID, codeStart: from.codeStart}
	for i, declared := range slices.Backward(from.functions) {
		key, data := []byte(strings.ToLower(declared.Name)), []byte(declared.Name)
		if c.functions.Find(key) != nil {
			continue // of two names in one library that differ only in case, the later wins
		}
		if declared.Description != nil {
			data = append(data, *declared.Description...)
		}
		f := c.functions.Add(key, data)
		f.Value = functionFields{
			library: l, next: l.Value.first, index: int32(i), flags: declared.Flags, described: declared.Description != nil,
		}
		l.Value.first = f
	}
}

func (c *catalog) remove(l *library) {
	c.scripting.ForgetLibrary(l.Value.id)
	for f := range functionsOf(l) {
		c.functions.Delete(f)
	}
	c.libraries.Delete(l)
}

// Flush removes all libraries.
func (c *catalog) Flush() {
	for l := range c.libraries.All() {
		c.remove(l)
	}
	c.scripting.ResetLibraries()
}

// Usage counts the libraries, their functions, and the bytes that store both.
func (c *catalog) Usage() (libraries, functions, bytes int) {
	return c.libraries.Len(), c.functions.Len(), c.libraries.MemoryUsage() + c.functions.MemoryUsage()
}
