package function

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/script"
)

type library struct {
	*script.Library
	name   string
	source []byte // with its first line
}

// A catalog is libraries whose functions all have different names. The maps are
// Go's since a dict cannot point into the Go heap, where Lua lives.
type catalog struct {
	libraries map[string]*library
	functions map[string]owned // by the name in lower case
}

type owned struct {
	*script.Function
	owner *library
}

// find returns the function with a name in any case, or nil.
func (c *catalog) find(name []byte) *script.Function {
	lower := append(make([]byte, 0, 64), name...)
	for i, b := range lower {
		if 'A' <= b && b <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	return c.functions[string(lower)].Function
}

func (c *catalog) sorted() []*library {
	return slices.SortedFunc(maps.Values(c.libraries), func(a, b *library) int { return strings.Compare(a.name, b.name) })
}

// load runs a source and adds its library, or else changes nothing.
func (c *catalog) load(s *script.Scripting, source []byte, replace bool, timeout time.Duration) (*library, error) {
	name, code, err := parseHeader(source)
	if err != nil {
		return nil, err
	}
	if c.libraries[name] != nil && !replace {
		return nil, resp.Errorf("ERR Library '%s' already exists", name)
	}
	loaded, err := s.LoadLibrary(code, timeout)
	if err != nil {
		return nil, err
	}
	if len(loaded.Functions) == 0 {
		return nil, resp.Error("ERR No functions registered")
	}
	l := &library{Library: loaded, name: name, source: bytes.Clone(source)}
	return l, c.join(map[string]*library{name: l})
}

// join puts libraries in the place of any with their names, unless one of their
// functions has the name of one that would stay.
func (c *catalog) join(incoming map[string]*library) error {
	for _, l := range incoming {
		for _, function := range l.Functions {
			if old, taken := c.functions[strings.ToLower(function.Name())]; taken && incoming[old.owner.name] == nil {
				return resp.Errorf("ERR Function %s already exists", function.Name())
			}
		}
	}
	if c.libraries == nil {
		c.libraries, c.functions = map[string]*library{}, map[string]owned{}
	}
	for name := range incoming {
		c.remove(name)
	}
	for name, l := range incoming {
		c.libraries[name] = l
		for _, function := range l.Functions {
			c.functions[strings.ToLower(function.Name())] = owned{function, l}
		}
	}
	return nil
}

// remove reports whether there was such a library.
func (c *catalog) remove(name string) bool {
	l := c.libraries[name]
	if l == nil {
		return false
	}
	for _, function := range l.Functions {
		delete(c.functions, strings.ToLower(function.Name()))
	}
	delete(c.libraries, name)
	return true
}
