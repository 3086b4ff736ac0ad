package script

import (
	"crypto/sha1" //nolint:gosec // the protocol names scripts by it
	"encoding/hex"

	"github.com/rubricdb/rubric/internal/encoding/linkeddict"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/lua"
)

// A digest is the SHA-1 of a script's source, in lower-case hexadecimal (sha1hex).
type digest [2 * sha1.Size]byte

func digestOf(source []byte) (d digest) {
	sum := sha1.Sum(source) //nolint:gosec // as above
	hex.Encode(d[:], sum[:])
	return d
}

// parseDigest accepts a digest in upper or lower case.
func parseDigest(name []byte) (d digest, ok bool) {
	if len(name) != len(d) {
		return d, false
	}
	for i, b := range name {
		if 'A' <= b && b <= 'F' {
			b += 'a' - 'A'
		}
		d[i] = b
	}
	return d, true
}

// Programs call EVALSHA after EVAL and expect the script to be there. So a script
// of EVAL is forgotten only for one of two reasons, the least recently used first.
const (
	// maxEvaledBytes is the first reason: all such scripts together are larger than this.
	maxEvaledBytes = 256 << 20

	// keptUnderPressure limits the second reason, which is that maxmemory is reached. A
	// full cache is always at that limit, and must still know the scripts that are in use.
	keptUnderPressure = 500
)

// A cache holds the scripts of EVAL and SCRIPT LOAD. Its two dicts together are the
// book's lua_scripts, which maps a digest to a source.
type cache struct {
	loaded  sources // by SCRIPT LOAD; only SCRIPT FLUSH removes these
	evaled  sources // by EVAL alone, the least recently used first
	evicted int     // how many of those were forgotten

	maxEvaledBytes int

	code        *codeCache
	compiled    map[digest]*compiledScript
	interpreter *interpreter // nil until a script is compiled, so an idle server has no Lua
	keys, argv  *lua.List
}

// sources maps the digest of a script to its flags, and to its source as the data.
type (
	sources      = linkeddict.Dict[Flags]
	storedScript = linkeddict.Entry[Flags]
)

// A compiledScript is what the book calls the function f_<digest>.
type compiledScript struct {
	script
	cachedCode
	in     *sources
	stored *storedScript
}

// compiledScriptSize is the bytes of a compiledScript, its name and its slot in the map.
const compiledScriptSize = 256

// find returns the script with that digest and the dict that has it, or nil.
func (c *cache) find(name []byte) (*sources, *storedScript) {
	d, ok := parseDigest(name)
	if !ok {
		return nil, nil
	}
	if found := c.compiled[d]; found != nil {
		return found.in, found.stored
	}
	if stored := c.loaded.Find(d[:]); stored != nil {
		return &c.loaded, stored
	}
	return &c.evaled, c.evaled.Find(d[:])
}

// fetch returns the script with that digest, ready to run, or errNoScript.
func (s *Scripting) fetch(name []byte) (*compiledScript, error) {
	c := &s.cache
	if len(name) == len(digest{}) {
		if found := c.compiled[digest(name)]; found != nil {
			return c.touch(found), nil
		}
	}
	in, stored := c.find(name)
	if stored == nil {
		return nil, errNoScript
	}
	d := digest(stored.Key())
	found := c.compiled[d]
	if found == nil {
		var err error
		if found, err = s.compile(d, stored.Data()); err != nil {
			return nil, err
		}
		found.in, found.stored = in, stored
	}
	return c.touch(found), nil
}

func (c *cache) touch(used *compiledScript) *compiledScript {
	c.code.touch(&used.cachedCode)
	used.in.MoveLast(used.stored)
	return used
}

// load returns the script with that source, ready to run. If the script is new, load
// stores it in one of the two dicts (luaCreateFunction).
func (s *Scripting) load(source []byte, into *sources) (*compiledScript, error) {
	c, d := &s.cache, digestOf(source)
	found, err := s.fetch(d[:])
	switch {
	case err == errNoScript: //nolint:errorlint // fetch returns it as it is
		if found, err = s.compile(d, source); err != nil {
			return nil, err
		}
	case err != nil, found.in == into, found.in == &c.loaded:
		return found, err
	default: // SCRIPT LOAD of a script that EVAL has brought
		found.in.Delete(found.stored)
	}
	found.in, found.stored = into, into.Add(d[:], source)
	found.stored.Value = found.flags
	for c.evaled.Len() > 1 && c.evaled.MemoryUsage() > c.maxEvaledBytes {
		c.forgetOldest()
	}
	return found, nil
}

// compile adds a script to the compiled ones. The caller says where its source is.
func (s *Scripting) compile(d digest, source []byte) (*compiledScript, error) {
	flags, body, err := parseShebang(source)
	if err != nil {
		return nil, err
	}
	c := &s.cache
	if c.interpreter == nil {
		c.setInterpreter(newInterpreter(&s.runner, s.random, s.runner.interrupt))
	}
	function, fault := c.interpreter.state.Compile("@user_script", string(body))
	if fault != nil {
		return nil, resp.Error("ERR Error compiling script (new function): " + lua.CString(fault.Error()))
	}
	compiled := &compiledScript{script: script{name: string(d[:]), function: function, flags: flags}}
	compiled.bytes = compiledScriptSize + lua.CodeSize(function)
	compiled.drop = func() {
		c.code.remove(&compiled.cachedCode)
		delete(c.compiled, d)
	}
	c.code.add(&compiled.cachedCode, s.allowance())
	c.compiled[d] = compiled
	return compiled, nil
}

func (c *cache) setInterpreter(in *interpreter) {
	c.interpreter, c.keys, c.argv = in, in.state.NewList(), in.state.NewList()
	in.state.SetGlobal("KEYS", c.keys.Value())
	in.state.SetGlobal("ARGV", c.argv.Value())
}

// EvictScript forgets one script of EVAL to make room under maxmemory, and reports
// whether there was one to spare.
func (s *Scripting) EvictScript() bool {
	evaled := &s.cache.evaled
	if evaled.Len() <= 1 || evaled.Len() <= keptUnderPressure && evaled.MemoryUsage() <= s.allowance() {
		return false
	}
	s.cache.forgetOldest()
	return true
}

func (c *cache) forgetOldest() {
	oldest := c.evaled.First()
	if compiled := c.compiled[digest(oldest.Key())]; compiled != nil {
		compiled.drop()
	}
	c.evaled.Delete(oldest)
	c.evicted++
}

// flush forgets all scripts. Like the book's scriptingReset it drops the interpreter
// too, and with it the settings that scripts gave cjson.
func (c *cache) flush() {
	for _, compiled := range c.compiled {
		compiled.drop()
	}
	c.loaded.Clear()
	c.evaled.Clear()
	c.interpreter, c.keys, c.argv = nil, nil, nil
}
