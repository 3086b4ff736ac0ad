package script

import "github.com/rubricdb/rubric/internal/engine/info"

// A Catalog stores the libraries of functions.
type Catalog interface {
	// Usage counts the libraries, their functions, and the bytes that store both.
	Usage() (libraries, functions, bytes int)
	Flush()
}

// SetCatalog says where the libraries are stored.
func (s *Scripting) SetCatalog(c Catalog) { s.catalog = c }

// A usage is the memory of scripts and functions. All of it counts in used_memory,
// except the two interpreters themselves, which do not grow.
type usage struct {
	libraries, functions              int
	scriptSources, librarySources     int
	compiledScripts, builtLibraries   int
	evalInterpreter, fcallInterpreter int
}

func (s *Scripting) usage() (u usage) {
	u.scriptSources = s.cache.loaded.MemoryUsage() + s.cache.evaled.MemoryUsage()
	for _, compiled := range s.cache.compiled {
		u.compiledScripts += compiled.bytes
	}
	u.builtLibraries = s.code.bytes - u.compiledScripts + s.libraries.statefulBytes
	if s.catalog != nil {
		u.libraries, u.functions, u.librarySources = s.catalog.Usage()
	}
	if in := s.cache.interpreter; in != nil {
		u.evalInterpreter = in.emptySize
	}
	if in := s.libraries.interpreter; in != nil {
		u.fcallInterpreter = in.emptySize
	}
	return u
}

// MemoryUsage returns what scripts and functions add to used_memory.
func (s *Scripting) MemoryUsage() (scripts, functions int) {
	u := s.usage()
	return u.scriptSources + u.compiledScripts, u.librarySources + u.builtLibraries
}

// RegisterInfo adds the fields of scripts and functions to INFO.
func (s *Scripting) RegisterInfo(r *info.Registry) {
	r.Add(info.Memory, func(w *info.Writer) {
		u := s.usage()
		evalVM, fcallVM := u.evalInterpreter+u.compiledScripts, u.fcallInterpreter+u.builtLibraries
		w.Bytes("used_memory_lua", evalVM)
		w.Int("used_memory_vm_eval", evalVM)
		w.Int("used_memory_scripts_eval", u.scriptSources)
		w.Int("number_of_cached_scripts", s.cache.loaded.Len()+s.cache.evaled.Len())
		w.Int("number_of_functions", u.functions)
		w.Int("number_of_libraries", u.libraries)
		w.Int("used_memory_vm_functions", fcallVM)
		w.Bytes("used_memory_vm_total", evalVM+fcallVM)
		w.Int("used_memory_functions", u.librarySources)
		w.Bytes("used_memory_scripts", u.scriptSources+u.librarySources)
	})
	r.Add(info.Stats, func(w *info.Writer) { w.Int("evicted_scripts", s.cache.evicted) })
	r.OnResetStats(func() { s.cache.evicted = 0 })
}
