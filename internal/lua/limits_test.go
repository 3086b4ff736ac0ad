package lua_test

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/lua"
	"github.com/rubricdb/rubric/internal/lua/stdlib"
)

var errKilled = errors.New("killed")

// killAfter returns a hook that ends every script at its nth call.
func killAfter(n int) func() error {
	calls := 0
	return func() error {
		calls++
		if calls%n == 0 {
			return errKilled
		}
		return nil
	}
}

func checkUsable(t *testing.T, s *lua.State) {
	t.Helper()
	v, err := s.Run(compile(t, s, `return coroutine.wrap(function() return ('a'):rep(2)..1 end)()`))
	if err != nil || v.Text() != "aa1" {
		t.Fatalf("the next script gave %v, %v", v, err)
	}
}

func TestInterruptCannotBeCaught(t *testing.T) {
	for _, script := range []string{
		`while true do end`,
		`repeat until false`,
		`for i=1,1/0 do end`,
		`for _ in type,1 do end`,
		`local function f() return f() end f()`,
		`while true do pcall(function() while true do end end) end`,
		`while true do xpcall(error,function() while true do end end) end`,
		`while true do coroutine.resume(coroutine.create(function() while true do end end)) end`,
		`load(function() return ' ' end)`,
		`string.find(('a'):rep(100),('a*'):rep(30)..'b')`,
		`string.gsub(('('):rep(1e5),'%b()','')`,
		`table.insert({},-2^31,1)`,
		`local t={} for i=1,9 do t[i]=t end cmsgpack.pack(t)`,
		`local t={} for i=1,60 do t={t,t} end cjson.encode(t)`,
	} {
		s := stdlib.NewState(lua.Options{Interrupt: killAfter(3)})
		if _, err := s.Run(compile(t, s, script)); err == nil || !errors.Is(err, errKilled) {
			t.Errorf("%s\ngot %v", script, err)
		}
		checkUsable(t, s)
	}
}

func TestRunawayScriptsFail(t *testing.T) {
	const noMemory, big = "not enough memory", `('x'):rep(1e5)`
	for script, want := range map[string]string{
		`return ('x'):rep(2^30)`:                                                                                       noMemory,
		`return ('x'):rep(1e5):rep(2^31-1)`:                                                                            noMemory,
		`local s='x' while true do s=s..s end`:                                                                         noMemory,
		`local s='x' while true do s=('%q%s'):format(s,s) end`:                                                         noMemory,
		`local s='xx' while true do s=s:gsub('.',s) end`:                                                               noMemory,
		`local t={} while true do t[#t+1]=1 end`:                                                                       noMemory,
		`local t while true do t={t} end`:                                                                              noMemory,
		`local f while true do local g=f f=function() return g end end`:                                                noMemory,
		`local t={} while true do t[#t+1]=` + big + `:gmatch('.') end`:                                                 noMemory,
		`local t={} while true do t[#t+1]=loadstring('return "'..` + big + `..'"') end`:                                noMemory,
		`local t={} while true do local c=coroutine.wrap(function(s) coroutine.yield() end) c(` + big + `) t[c]=1 end`: noMemory,
		`local function f() return ` + big + `==f() end f()`:                                                           noMemory,
		`local function f(...) return f(unpack({},1,7000)),1 end f()`:                                                  noMemory,
		`return table.concat({('x'):rep(1000):byte(1,-1)},` + big + `)`:                                                noMemory,
		`return cjson.decode('['..('[],'):rep(2e5)..'1]')`:                                                             noMemory,
		`return cmsgpack.unpack('\221\255\255\255\255'..('\144'):rep(2e5))`:                                            noMemory,
		`local j=cjson.new() j.encode_sparse_array(false,0) return j.encode({[2^30]=1})`:                               noMemory,
		`local j=cjson.new() j.decode_max_depth(1e9) return j.decode(('['):rep(1e6))`:                                  "too many nested",
		`local j=cjson.new() j.encode_max_depth(1e9) local t={} t[1]=t return j.encode(t)`:                             "excessive nesting",
		`return cmsgpack.unpack(('\129'):rep(1e6))`:                                                                    "stack overflow",
		`return ('a'):rep(1e5):find(('a?'):rep(1e5))`:                                                                  "pattern too complex",
		`assert(loadstring(('x=1 '):rep(1e5)))`:                                                                        "too many tokens",
		`assert(loadstring('f'..('""'):rep(30000)))`:                                                                   "too complex",
		`assert(loadstring('f(1'..(',1'):rep(300)..')'))`:                                                              "too complex",
	} {
		s := stdlib.NewState(lua.Options{MaxMemory: 8 << 20})
		if _, err := s.Run(compile(t, s, script)); err == nil || err.Cause != nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %s", script, err, want)
		}
		checkUsable(t, s)
	}
}

func TestGarbageIsNotCounted(t *testing.T) {
	s := stdlib.NewState(lua.Options{MaxMemory: 1 << 20})
	_, err := s.Run(compile(t, s, `
		assert(not pcall(function() local t={} while true do t={t} end end))
		local keep={[2^26]=('k'):rep(5e5)}
		for i=1,1000 do local s=('x'):rep(1e4)..i end
		assert(#keep[2^26]==5e5)`))
	if err != nil {
		t.Fatal(err)
	}
}

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestMemoryUsageIsCloseToTheHeap(t *testing.T) {
	s := stdlib.NewState(lua.Options{})
	build := compile(t, s, `local t={} for i=1,20000 do t[i]={name='item number '..i,function() return i end} end return t`)
	heap, usage := liveHeap(), s.MemoryUsage()
	v, _ := s.Run(build)
	s.SetField(s.Registry(), "kept", v)
	heap, usage = liveHeap()-heap, s.MemoryUsage()-usage
	if usage < heap*9/10 || usage > heap*11/10 {
		t.Errorf("MemoryUsage grew by %d, the heap by %d", usage, heap)
	}
}

func TestAbandonedCoroutinesLeaveNothing(t *testing.T) {
	s := stdlib.NewState(lua.Options{})
	f := compile(t, s, `for i=1,20000 do coroutine.wrap(function() coroutine.yield() end)() end`)
	heap, goroutines := liveHeap(), runtime.NumGoroutine()
	if _, err := s.Run(f); err != nil {
		t.Fatal(err)
	}
	if grown := liveHeap() - heap; grown > 256<<10 || runtime.NumGoroutine() > goroutines {
		t.Errorf("%d bytes and %d goroutines more", grown, runtime.NumGoroutine()-goroutines)
	}
	checkUsable(t, s)
}

func FuzzCompileAndRun(f *testing.F) {
	for _, path := range exampleFiles(f) {
		for _, e := range readExamples(f, path) {
			f.Add(e.script)
		}
	}
	f.Fuzz(func(t *testing.T, script string) {
		s := stdlib.NewState(lua.Options{MaxMemory: 4 << 20, Interrupt: killAfter(3)})
		chunk, err := s.Compile("@fuzz", script)
		if err != nil && strings.Contains(err.Error(), ": "+lua.ErrPanic.Error()+": runtime") {
			t.Fatal(err)
		}
		if err == nil {
			if _, err = s.Run(chunk); err != nil && errors.Is(err, lua.ErrPanic) {
				t.Fatal(err)
			}
		}
		checkUsable(t, s)
	})
}
